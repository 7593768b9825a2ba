import { mailedMessage, postMessage } from '../conversation/posting.ts'
import { isProbeAddress, PROBE_INBOX } from '../doctor/probe-address.ts'
import { log } from '../lib/log.ts'
import { LIMITS } from '../limits.ts'
import { normaliseAddress, readOwnAddress } from '../mail/addresses.ts'
import { dohResolver } from '../mail/auth/dns.ts'
import { judgeSender } from '../mail/auth/verdict.ts'
import { classifyMachine } from '../mail/machine/classify.ts'
import { parseMail } from '../mail/parse/index.ts'
import { unpackMail } from '../mail/parse/unpack.ts'
import type { ParsedMail, Verdict } from '../mail/types.ts'
import type { Arrival } from '../providers/types.ts'
import { finalRefusal, type RefusalCode } from '../refusal.ts'
import type { Services } from '../services.ts'
import { rawKey } from '../store/bucket.ts'
import { memberWithEmail } from '../store/conversations.ts'
import { readInbox } from '../store/inboxes.ts'
import { wasPosted } from '../store/messages.ts'
import type { InboundRow, InboxRow } from '../store/schema.ts'
import { decide, type Facts, isVerifiedParticipant } from './decide.ts'
import { fingerprint } from './fingerprint.ts'
import { startAtInbox } from './inbox.ts'
import { logEntry, logUnposted } from './log-entry.ts'
import { isEmpty, readContent } from './message.ts'
import { fate, type Reason, refusalFor } from './reasons.ts'
import { applyReport, reportDetail } from './reports.ts'
import { type Envelope, type Route, route } from './route.ts'

export interface Received {
  id: string
  status: InboundRow['status']
  reason: string | null
  /** For a rejected mail: a sentence that is safe to show its sender. */
  refusal?: string
}

/** All that is parsed of a mail that will be rejected whatever it says. */
const HEAD_BYTES = 64 * 1024

const NOT_CHECKED: Verdict = { result: 'unknown', detail: 'Not checked.' }

/** The one way in for mail. Throws on a temporary error, so that the mail is sent again. */
export async function receiveMail(services: Services, arrival: Arrival): Promise<Received> {
  const { store } = services
  const envelope = await readEnvelope(services, arrival.to)
  const tooLarge = arrival.isCut || arrival.raw.length > LIMITS.mailBytes
  const isDoomed =
    tooLarge || !(envelope.inbox || (envelope.address && envelope.address.kind !== 'other'))
  const raw = isDoomed ? arrival.raw.subarray(0, HEAD_BYTES) : arrival.raw

  const parsed = await parseMail(raw)
  const routed = await route(store, envelope, parsed, await fingerprint(parsed, raw))
  if (routed.isPosted) return repeatOfPosted(routed)
  const mail = await unpackMail(parsed)

  const [facts] = await Promise.all([
    gatherFacts(services, arrival, mail, routed, tooLarge),
    routed.destination.kind !== 'unknown' && store.bucket.put(rawKey(routed.id), arrival.raw),
  ])
  const { reason, author } = decide(facts)
  if (reason === 'bounce' || reason === 'complaint') await applyReport(services, mail, facts)

  const entry = logEntry(arrival, mail, routed, facts, reason)
  if (reason === 'bounce') entry.detail = reportDetail(mail) ?? entry.detail
  const tried = author ? await tryPosting(services, mail, routed, author, entry) : entry
  if (!tried) return repeatOfPosted(routed)
  const row = tried.status === 'posted' ? tried : await logUnposted(services, tried, routed.earlier)

  const { id, status, conversationId: conversation, source } = row
  log('info', `inbound.${status}`, { id, reason: row.reason, conversation, source })
  const refusal = status === 'rejected' ? { refusal: refusalFor(row.reason) } : {}
  return { id, status, reason: row.reason, ...refusal }
}

const repeatOfPosted = ({ id, earlier }: Route): Received => ({
  id,
  status: 'posted',
  reason: earlier?.status === 'posted' ? earlier.reason : null,
})

const probeInbox: InboxRow = {
  address: PROBE_INBOX,
  created: 0,
  participants: [],
  privacy: 'masked',
  metadata: {},
}

async function readEnvelope({ config, store }: Services, recipient: string): Promise<Envelope> {
  const to = recipient.trim().replace(/^<|>$/g, '').toLowerCase()
  const address = readOwnAddress(config, to)
  if (await isProbeAddress(config, address)) return { to, address, inbox: probeInbox }
  const inbox = address?.kind === 'other' ? await readInbox(store, address.local) : undefined
  return { to, address, inbox }
}

async function gatherFacts(
  { config }: Services,
  arrival: Arrival,
  mail: ParsedMail,
  { destination }: Route,
  tooLarge: boolean,
): Promise<Facts> {
  const resolver = config.DNS_URL === 'off' ? undefined : dohResolver(config.DNS_URL)
  const isWorthChecking = destination.kind !== 'unknown' && !tooLarge
  const facts = {
    destination,
    tooLarge,
    from: normaliseAddress(mail.from ?? ''),
    verdict: isWorthChecking ? await judgeSender(mail, arrival, resolver) : NOT_CHECKED,
    acceptUnverified: config.UNVERIFIED_SENDERS === 'accept',
  }
  const machine = classifyMachine(mail, {
    envelopeFrom: arrival.from,
    mailDomain: config.MAIL_DOMAIN,
    isVerifiedParticipant: isVerifiedParticipant(facts),
  })
  return { ...facts, machine }
}

/** What the conversation's own refusals mean for a mail. It has the last word, under its lock. */
const REFUSED_AS: Partial<Record<RefusalCode, Reason>> = {
  'rate-limited': 'rate-limited',
  closed: 'closed',
  limit: 'full',
  invalid: 'not-a-participant',
  'not-found': 'removed-participant',
}

/** The mail's log entry as things turned out, or nothing if another copy was posted meanwhile. */
async function tryPosting(
  services: Services,
  mail: ParsedMail,
  { destination, quotable }: Route,
  author: string,
  entry: InboundRow,
): Promise<InboundRow | undefined> {
  if (mail.unreadable) {
    const held = fate('unreadable')
    return { ...entry, ...held, detail: `${mail.unreadable} ${held.detail}` }
  }
  const answered =
    destination.kind === 'conversation'
      ? {
          state: destination.state,
          recipient: destination.owner ?? memberWithEmail(destination.state, author),
          quotable,
        }
      : undefined
  const content = await readContent(services.config, mail, answered)
  if (isEmpty(content)) return { ...entry, ...fate('empty') }

  const message = { ...mailedMessage(content, author, entry), capped: true }
  try {
    const { conversation } = await (destination.kind === 'inbox'
      ? startAtInbox(services, destination.inbox, message)
      : postMessage(services, entry.conversationId ?? '', message, undefined, destination.state))
    return { ...entry, conversationId: conversation.id }
  } catch (error) {
    const code = finalRefusal(error)
    if (code && (await wasPosted(services.store, entry.id))) return undefined
    const reason = code && REFUSED_AS[code]
    if (!reason) throw error
    return { ...entry, ...fate(reason) }
  }
}
