import { getDomain } from 'tldts'
import { canAsk, hasAccountToken } from '../account/login.ts'
import { canSendFrom, listRules, type Zone, zoneOf } from '../account/mail.ts'
import type { Values } from '../env-file.ts'
import { warn } from '../output.ts'
import type { Setup } from '../wrangler/process.ts'

const domainOf = (address: string): string => address.slice(address.indexOf('@') + 1)

/** The addresses for Email Routing to send to the Worker. With none, its rules are left alone. */
export function routedAddresses(values: Values, deployed: string[]): string[] {
  const { EMAIL_ROUTING, MAIL_DOMAIN, REPLY_PREFIX } = values
  if (EMAIL_ROUTING?.toLowerCase() === 'off') return []
  if (EMAIL_ROUTING)
    return EMAIL_ROUTING.toLowerCase()
      .split(/[\s,]+/)
      .filter(Boolean)
  if (!MAIL_DOMAIN || (!REPLY_PREFIX && deployed.includes('REPLY_PREFIX'))) return []
  // With subaddressing on, the rule for reply@ also takes reply+anything@.
  const mailbox = /^([^+]+)\+/.exec(REPLY_PREFIX ?? '')?.[1] ?? '*'
  return [`${mailbox}@${MAIL_DOMAIN}`.toLowerCase()]
}

/** Whether Cloudflare is the sender. That is unknown if only the Worker has the setting. */
export function sendsByCloudflare(values: Values, deployed: string[]): boolean | undefined {
  if (values.MAIL_PROVIDER) return values.MAIL_PROVIDER.toLowerCase() === 'cloudflare'
  return deployed.includes('MAIL_PROVIDER') ? undefined : true
}

const catchAllFaults = (address: string, apex: string): string[] =>
  address.startsWith('*@') && domainOf(address) !== apex
    ? [
        `${address} cannot be routed, since only ${apex} itself can have a catch-all. ` +
          `Set REPLY_PREFIX=reply+, or EMAIL_ROUTING=*@${apex}.`,
      ]
    : []

/** What can be told with no account, where a zone is taken to be a registered domain. */
export const likelyRoutingFaults = (addresses: string[]): string[] =>
  addresses.flatMap((address) =>
    catchAllFaults(address, getDomain(domainOf(address)) ?? domainOf(address)),
  )

async function takeoverFaults(setup: Setup, zone: Zone, address: string): Promise<string[]> {
  const action = (await listRules(setup, zone)).get(address)
  if (!action || action === 'drop' || action === `worker:${setup.config.name}`) return []
  const taken = `${address} already has a rule (${action}).`
  if (!canAsk()) {
    return [`${taken} Wrangler takes one over only in a terminal. Or set REPLY_PREFIX=reply+.`]
  }
  warn(`${taken} Wrangler will ask before it takes that over.`)
  return []
}

/** Why Email Routing would refuse these addresses, which wrangler finds out only after an upload. */
export async function routingFaults(
  setup: Setup,
  zones: Zone[],
  addresses: string[],
): Promise<string[]> {
  const faults: string[] = []
  for (const address of addresses) {
    const domain = domainOf(address)
    const zone = zoneOf(zones, domain)
    if (zone?.routesMail) {
      faults.push(...catchAllFaults(address, zone.name))
      faults.push(...(await takeoverFaults(setup, zone, address)))
    } else {
      faults.push(
        `Email Routing is not on for ${domain} in this account. Run \`npx wrangler email routing ` +
          `enable ${zone?.name ?? domain}\`, or set EMAIL_ROUTING=off if mail comes in through a hook.`,
      )
    }
  }
  if (await hasAccountToken(setup)) {
    warn("An account's own token is reported to fail at routing mail. If it does, use a user's.")
  }
  return [...new Set(faults)]
}

export const sendingFaults = async (setup: Setup, domain: string): Promise<string[]> =>
  (await canSendFrom(setup, domain))
    ? []
    : [
        `Email Sending is not on for ${domain}. Run \`npx wrangler email sending enable ${domain}\`, ` +
          'or set MAIL_PROVIDER.',
      ]
