import { log } from '../lib/log.ts'
import { LIMITS } from '../limits.ts'
import { readOwnAddress } from '../mail/addresses.ts'
import { isAutoSubmitted } from '../mail/machine/classify.ts'
import { parseMail } from '../mail/parse/index.ts'
import { unpackMail } from '../mail/parse/unpack.ts'
import type { ParsedMail } from '../mail/types.ts'
import type { Arrival } from '../providers/types.ts'
import type { Services } from '../services.ts'
import { rawKey } from '../store/bucket.ts'
import { readInbox } from '../store/inboxes.ts'
import { fate, refusalFor, TURNED_DOWN } from '../store/reasons.ts'
import type { InboundRow, InboxRow } from '../store/schema.ts'
import { decide } from './decide.ts'
import { gatherFacts } from './facts.ts'
import { fingerprint } from './fingerprint.ts'
import { logEntry, logUnposted } from './log-entry.ts'
import { isEmpty } from './message.ts'
import { isProbeAddress, PROBE_INBOX } from './probe-address.ts'
import { applyReport, reportDetail } from './reports.ts'
import { type Envelope, type Route, route } from './route.ts'
import { submission, submit } from './submit.ts'
import { contentOf } from './unposted.ts'

export interface Received {
  id: string
  status: InboundRow['status']
  reason: string | null
  /** For a rejected mail: a sentence that is safe to show its sender. */
  refusal?: string
}

/** All that is parsed of a mail that will be rejected whatever it says. */
const HEAD_BYTES = 64 * 1024

/** A repeat must not get a second chance with the reviewer, the operator or the check for loops. */
const JUDGED: string[] = ['review', 'review-unavailable', 'looping', ...TURNED_DOWN]

/**
 * The one way in for mail. Throws on a temporary error, so that the mail is sent again. `canBounce`
 * says that the sender's server is still waiting, and will tell them of a rejection.
 */
export async function receiveMail(
  services: Services,
  arrival: Arrival,
  canBounce = false,
): Promise<Received> {
  const { store } = services
  const envelope = await readEnvelope(services, arrival.to)
  const tooLarge = arrival.isCut || arrival.raw.length > LIMITS.mailBytes
  const isDoomed =
    tooLarge || !(envelope.inbox || (envelope.address && envelope.address.kind !== 'other'))
  const raw = isDoomed ? arrival.raw.subarray(0, HEAD_BYTES) : arrival.raw

  const parsed = await parseMail(raw)
  const routed = await route(store, envelope, parsed, await fingerprint(parsed, raw))
  if (routed.isPosted) return repeatOfPosted(routed)
  // Storing a repeat would undo an erasure's rewriting of a verbatim copy.
  const { earlier } = routed
  if (earlier && (earlier.verbatim || JUDGED.includes(earlier.reason))) return received(earlier)
  const mail = await unpackMail(parsed)

  const [facts] = await Promise.all([
    gatherFacts(services, arrival, mail, routed.destination, tooLarge),
    routed.destination.kind !== 'unknown' && store.bucket.put(rawKey(routed.id), arrival.raw),
  ])
  const { reason, author } = decide(facts)
  if (reason === 'bounce' || reason === 'complaint') await applyReport(services, mail, facts)

  const entry = logEntry(arrival, mail, routed, facts, reason)
  if (reason === 'bounce') entry.detail = reportDetail(mail) ?? entry.detail
  const tried = author ? await tryPosting(services, mail, routed, author, entry) : entry
  if (!tried) return repeatOfPosted(routed)
  const isBounced = tried.status === 'rejected' && canBounce
  const mayTell = !isBounced && !facts.machine && !isAutoSubmitted(mail)
  const row =
    tried.status === 'posted' ? tried : await logUnposted(services, tried, { earlier, mayTell })

  const { id, status, conversationId: conversation, source } = row
  log('info', `inbound.${status}`, { id, reason: row.reason, conversation, source })
  return received(row)
}

const received = ({ id, status, reason }: InboundRow): Received => ({
  id,
  status,
  reason,
  ...(status === 'rejected' && { refusal: refusalFor(reason) }),
})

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
  forwarders: [],
}

async function readEnvelope({ config, store }: Services, recipient: string): Promise<Envelope> {
  const to = recipient.trim().replace(/^<|>$/g, '').toLowerCase()
  const address = readOwnAddress(config, to)
  if (await isProbeAddress(config, address)) return { to, address, inbox: probeInbox }
  const inbox = address?.kind === 'other' ? await readInbox(store, address.local) : undefined
  return { to, address, inbox }
}

/** The mail's log entry as things turned out, or nothing if another copy was posted meanwhile. */
async function tryPosting(
  services: Services,
  mail: ParsedMail,
  { destination, quotable }: Route,
  author: string,
  entry: InboundRow,
): Promise<InboundRow | undefined> {
  if (destination.kind === 'unknown') return entry
  if (mail.unreadable) {
    const held = fate('unreadable')
    return { ...entry, ...held, detail: `${mail.unreadable} ${held.detail}` }
  }
  const content = await contentOf(
    services.config,
    mail,
    entry,
    'state' in destination ? destination.state : undefined,
    quotable,
  )
  if (isEmpty(content)) return { ...entry, ...fate('empty') }
  const message = {
    ...submission(content, author, entry),
    capped: true,
    mayTell: !isAutoSubmitted(mail),
  }
  return submit(services, destination, message)
}
