import { getDomain } from 'tldts'
import type { Config } from '../config/index.ts'
import { describeError } from '../lib/log.ts'
import { domainOf } from '../mail/addresses.ts'
import { aligned } from '../mail/auth/alignment.ts'
import { readTags } from '../mail/auth/dkim/tags.ts'
import { askDns } from '../mail/auth/dns.ts'
import { type Finding, ok, problem, type Result, warning } from './finding.ts'
import { habitsOf, RECEIVERS } from './mail-services.ts'
import type { Trip } from './round-trip.ts'

/** The test mail, where it came back, shows which names count. Otherwise the usual ones are tried. */
type Check = (config: Config, trip: Trip | undefined) => Promise<Result>

const textsAt = async ({ DNS_URL }: Config, name: string, kind: RegExp): Promise<string[]> =>
  (await askDns(DNS_URL, name, 'TXT')).filter((record) => kind.test(record))

const mx: Check = async (config) => {
  const { DNS_URL, MAIL_DOMAIN } = config
  // A host of "." says that the domain takes no mail.
  const hosts = (await askDns(DNS_URL, MAIL_DOMAIN, 'MX'))
    .map((record) => record.toLowerCase().replace(/^\d+\s+|\.$/g, ''))
    .filter(Boolean)
  if (hosts.length === 0) {
    return problem(
      `${MAIL_DOMAIN} has no MX record, so no reply can arrive.`,
      `Run \`wrangler email routing enable ${MAIL_DOMAIN}\`, or add your provider's MX records.`,
    )
  }
  const receivers = new Set(hosts.map((name) => RECEIVERS.find(({ host }) => host.test(name))))
  const [receiver] = receivers
  const detail = `Mail for ${MAIL_DOMAIN} goes to ${hosts.join(', ')}.`
  if (receivers.size > 1) {
    return warning(detail, 'These are different services. Remove those that do not lead here.')
  }
  const { name, keys } = receiver ?? { name: 'a mail server', keys: ['INBOUND_SECRET' as const] }
  return keys && !keys.some((key) => config[key])
    ? problem(
        `${detail} That is ${name}, whose hook is switched off.`,
        `Set ${keys.join(' or ')}, or point the MX records at the service that should take replies.`,
      )
    : ok(detail)
}

const spf: Check = async (config, trip) => {
  const { bounceLabel, spfInclude, setUp } = habitsOf(config)
  const seen = trip?.arrival?.reason === 'own-mail' && domainOf(trip.arrival.envelopeFrom ?? '')
  if (!seen && bounceLabel === undefined) {
    return warning('Only a test mail that comes back shows which domain SPF is asked of.', setUp)
  }
  const domain = seen || [bounceLabel, config.MAIL_DOMAIN].filter(Boolean).join('.')
  const [record, second] = await textsAt(config, domain, /^v=spf1(\s|$)/i)
  if (!record) return (seen ? problem : warning)(`${domain} has no SPF record.`, setUp)
  if (second) {
    return problem(`${domain} has several SPF records, so none counts.`, 'Merge them into one.')
  }
  const detail = `${domain} has “${record}”.`
  if (/\s\+?all(\s|$)/i.test(record)) {
    return warning(`${detail} It lets anybody send as the domain.`, 'End it with ~all or -all.')
  }
  // A label that the provider manages may list addresses, and has no include.
  const isOurs = bounceLabel !== undefined && aligned(domain, config.MAIL_DOMAIN)
  return isOurs && spfInclude && !record.toLowerCase().includes(spfInclude)
    ? warning(detail, `Add include:${spfInclude}, unless another of its entries covers that.`)
    : ok(detail)
}

const dkim: Check = async (config, trip) => {
  const { dkimSelectors, setUp } = habitsOf(config)
  const signatures = (trip?.headers ?? [])
    .filter(({ name }) => name === 'dkim-signature')
    .map(({ value }) => readTags(value) ?? {})
  const signed = signatures
    .filter(({ d = '', s }) => s && aligned(d, config.MAIL_DOMAIN))
    .map(({ d, s }) => `${s}._domainkey.${d}`)
  if (signatures.length > 0 && signed.length === 0) {
    return problem(`The test mail was signed, but not for ${config.MAIL_DOMAIN}.`, setUp)
  }
  const usual = dkimSelectors.map((selector) => `${selector}._domainkey.${config.MAIL_DOMAIN}`)
  const names = signed.length > 0 ? signed : usual
  // An empty `p` is a revoked key.
  const keys = await Promise.all(
    names.map((name) => textsAt(config, name, /(^|;)\s*p\s*=\s*[\w+/]/)),
  )
  const found = names.find((_, at) => keys[at]?.length)
  if (found) return ok(`There is a key at ${found}.`)
  return signed.length > 0
    ? problem(`The test mail names a key at ${signed.join(', ')}, and there is none.`, setUp)
    : warning('No test mail named a key, and there is none under the usual names.', setUp)
}

const dmarc: Check = async (config) => {
  const { MAIL_DOMAIN } = config
  const organisation = getDomain(MAIL_DOMAIN, { allowPrivateDomains: true }) ?? MAIL_DOMAIN
  for (const domain of new Set([MAIL_DOMAIN, organisation])) {
    const name = `_dmarc.${domain}`
    const [record, second] = await textsAt(config, name, /^v\s*=\s*DMARC1\s*(;|$)/)
    if (!record) continue
    if (second) return problem(`${name} has several records, so none counts.`, 'Keep one.')
    // The rest of the record holds the addresses that reports go to.
    const policy = /;\s*p\s*=\s*(none|quarantine|reject)\s*(;|$)/i.exec(record)?.[1]
    return policy
      ? ok(`${name} has the policy “${policy}”.`)
      : problem(`${name} has no valid policy.`, 'Give it p=none, p=quarantine or p=reject.')
  }
  return warning(
    `${MAIL_DOMAIN} has no DMARC record, so large mail services may take our mail for spam.`,
    `Add a TXT record at _dmarc.${MAIL_DOMAIN}: v=DMARC1; p=quarantine`,
  )
}

const CHECKS: Record<string, Check> = { MX: mx, SPF: spf, DKIM: dkim, DMARC: dmarc }

export async function dnsFindings(config: Config, trip: Trip | undefined): Promise<Finding[]> {
  if (config.DNS_URL === 'off') {
    const result = warning('DNS_URL is off, so no record was checked.', 'Remove that setting.')
    return [{ name: 'DNS', ...result }]
  }
  const unanswered = (error: unknown): Result =>
    problem(
      `DNS could not be asked: ${describeError(error)}`,
      "Check DNS_URL and the domain's name servers, and run this again.",
    )
  return Promise.all(
    Object.entries(CHECKS).map(async ([name, check]) => ({
      name,
      ...(await check(config, trip).catch(unanswered)),
    })),
  )
}
