import { checkHealth } from '../../api/health.ts'
import type { Config } from '../../config/index.ts'
import { describeError } from '../../lib/log.ts'
import { DAY, MINUTE } from '../../lib/time.ts'
import type { Services } from '../../services.ts'
import { countAwaitingReviewer } from '../../store/held-mail.ts'
import { listInbound } from '../../store/inbound.ts'
import { readIndexError } from '../../store/index-jobs.ts'
import { readOutages } from '../../store/outages.ts'
import { listFailures, overdueOwners } from '../../store/outbox.ts'
import { INBOXES } from '../../vocabulary.ts'

// The set-up check. It looks at the settings and our own storage, and calls no outside host.

const LEVELS = ['problem', 'warning', 'ok'] as const

export interface Finding {
  level: (typeof LEVELS)[number]
  detail: string
}

/** `origin` is where the console was opened. */
type Check = (services: Services, origin: string) => Finding | Promise<Finding>

const ok = (detail: string): Finding => ({ level: 'ok', detail })
const warning = (detail: string): Finding => ({ level: 'warning', detail })
const problem = (detail: string): Finding => ({ level: 'problem', detail })

const STRONG_LENGTH = 24
const STRONG_VARIETY = 8
/** Two turns of the cron sweep. */
const OVERDUE_AFTER = 10 * MINUTE

const isLocal = (config: Config): boolean => config.MAIL_PROVIDER === 'local'
const isLoopback = (url: URL): boolean => /^(localhost|127\.[\d.]+|\[::1\])$/.test(url.hostname)

const database: Check = async ({ store }) => {
  await readOutages(store)
  return ok('D1 answers, and has its tables.')
}

const bucket: Check = async ({ store }) => {
  if (!store.bucket) return problem('There is no R2 binding named FILES.')
  await store.bucket.head('setup-check')
  return ok('R2 answers.')
}

const objects: Check = async ({ conversations }) => {
  await conversations.wake(INBOXES)
  return ok('The Durable Objects answer.')
}

const secrets: Check = ({ config: { API_KEY, SIGNING_SECRET, INBOUND_SECRET } }) => {
  const isWeak = (secret: string): boolean =>
    secret.length < STRONG_LENGTH || new Set(secret).size < STRONG_VARIETY
  const all = { API_KEY, SIGNING_SECRET, INBOUND_SECRET: INBOUND_SECRET ? [INBOUND_SECRET] : [] }
  const weak = Object.entries(all).flatMap(([name, list]) => (list.some(isWeak) ? name : []))
  if (weak.length > 0) {
    return warning(
      `Easy to guess: ${weak.join(', ')}. Use ${STRONG_LENGTH} or more random characters.`,
    )
  }
  return API_KEY.some((key) => SIGNING_SECRET.includes(key))
    ? warning('API_KEY and SIGNING_SECRET are the same. Give each its own value.')
    : ok('The keys are long enough.')
}

const publicUrl: Check = ({ config }, origin) => {
  const url = new URL(config.PUBLIC_URL)
  if (isLoopback(url) && !isLocal(config)) {
    return problem('PUBLIC_URL is a loopback address, so the links in mail open for nobody else.')
  }
  if (url.protocol === 'http:' && !isLoopback(url)) {
    return problem('PUBLIC_URL is plain http, so people’s links travel unencrypted. Use https.')
  }
  if (url.pathname !== '/') return problem('PUBLIC_URL has a path, but the pages need the root.')
  return url.origin === origin
    ? ok(`Links in mail lead to ${url.origin}.`)
    : warning(`PUBLIC_URL is ${url.origin}, but this is ${origin}. Check that both lead here.`)
}

const sending: Check = async ({ config, store, email }) => {
  if (config.MAIL_PROVIDER === 'cloudflare' && !email) {
    return problem('MAIL_PROVIDER is cloudflare, but there is no send_email binding named EMAIL.')
  }
  const outage = (await readOutages(store)).find(({ lane }) => lane === 'mail')
  if (outage?.needsSetup) {
    return problem(`Check MAIL_API_KEY, the sending domain and the quota. ${outage.error}`)
  }
  if (outage) return problem(`Sending is failing, and is being retried. ${outage.error}`)
  if (!isLocal(config)) return ok(`${config.MAIL_PROVIDER} has reported no error in the last hour.`)
  const finding = isLoopback(new URL(config.PUBLIC_URL)) ? ok : warning
  return finding('MAIL_PROVIDER is local: mail is kept in the mailbox, and none is sent.')
}

const receiving: Check = async ({ config, store }) => {
  const [latest] = (await listInbound(store, {}, { limit: 1 })).rows
  if (latest) return ok(`Mail has come in, most recently by way of “${latest.source}”.`)
  const advice = isLocal(config)
    ? 'Reply to one in the mailbox.'
    : `Route all mail for ${config.MAIL_DOMAIN} to this Worker, or to a provider’s hook.`
  return warning(`No mail has been received yet. ${advice}`)
}

const senders: Check = ({ config }) => {
  if (config.UNVERIFIED_SENDERS === 'accept') {
    return isLocal(config)
      ? ok('UNVERIFIED_SENDERS is accept, since local mail has no DKIM or SPF.')
      : problem('UNVERIFIED_SENDERS is accept, so a forged From can be believed. Set it to hold.')
  }
  return config.DNS_URL === 'off'
    ? warning('DNS_URL is off, so DKIM is not checked here and more mail may be held.')
    : ok('Mail from unverified senders is held.')
}

const webhook: Check = async ({ config, store }) => {
  if (!config.WEBHOOK_URL) return ok('WEBHOOK_URL is not set, so the application gets no events.')
  const outage = (await readOutages(store)).find(({ lane }) => lane === 'webhook')
  return outage
    ? problem(`WEBHOOK_URL is failing, and is being retried. ${outage.error}`)
    : ok('WEBHOOK_URL has had no error in the last hour.')
}

const queue: Check = async ({ store }) => {
  const { length } = await overdueOwners(store, Date.now() - OVERDUE_AFTER)
  if (length > 0) {
    return problem(`Work is overdue in ${length} of the conversations. Check the cron trigger.`)
  }
  const [latest] = (await listFailures(store, { limit: 1 })).rows
  return latest && latest.updated > Date.now() - DAY
    ? warning('A delivery failed for good within the last day. See Failures.')
    : ok('Nothing is overdue, and nothing failed within the last day.')
}

const reviewer: Check = async ({ config, store }) => {
  if (!config.REVIEW_URL) return ok('REVIEW_URL is not set, so messages are posted without review.')
  const waiting = await countAwaitingReviewer(store)
  return waiting > 0
    ? problem(`REVIEW_URL has given no valid answer about ${waiting} of the messages. See Queue.`)
    : ok('No message is waiting for REVIEW_URL.')
}

const search: Check = async ({ store }) => {
  if (!store.search) return ok('There is no SEARCH binding, so search is off.')
  const error = await readIndexError(store)
  return error
    ? warning(`Indexing is failing, and is being retried. ${error}`)
    : ok('Indexing has no error.')
}

const health: Check = async (services) => {
  const { problems } = await checkHealth(services)
  return problems.length > 0 ? problem(problems.join(' ')) : ok('/health reports no problem.')
}

const CHECKS: Record<string, Check> = {
  'Sending mail': sending,
  'Receiving mail': receiving,
  'Sender checks': senders,
  Outbox: queue,
  Webhooks: webhook,
  Review: reviewer,
  Search: search,
  Health: health,
  Links: publicUrl,
  Secrets: secrets,
  Database: database,
  'File storage': bucket,
  'Conversation objects': objects,
}

/** Every finding, the worst first. A check that throws is itself a problem. */
export async function runChecks(
  services: Services,
  origin: string,
): Promise<(Finding & { name: string })[]> {
  const findings = Object.entries(CHECKS).map(async ([name, check]) => {
    try {
      return { name, ...(await check(services, origin)) }
    } catch (error) {
      return { name, ...problem(`The check failed: ${describeError(error)}`) }
    }
  })
  return (await Promise.all(findings)).sort(
    (a, b) => LEVELS.indexOf(a.level) - LEVELS.indexOf(b.level),
  )
}
