import type { LogEntry } from '../conversation/rules/inbound.ts'
import { HOUR } from '../lib/time.ts'
import { LIMITS } from '../limits.ts'
import { cutText, oneLine } from '../mail/clean-text.ts'
import type { ParsedMail } from '../mail/types.ts'
import type { Arrival } from '../providers/types.ts'
import { finalRefusal } from '../refusal.ts'
import type { Services } from '../services.ts'
import { inboundWrite } from '../store/inbound.ts'
import { isWanted } from '../store/jobs.ts'
import { withinRate } from '../store/rate-windows.ts'
import { fate, noticeFor, type Reason } from '../store/reasons.ts'
import type { InboundRow } from '../store/schema.ts'
import { commit } from '../store/store.ts'
import type { WebhookType } from '../vocabulary.ts'
import { type Facts, writerOf } from './decide.ts'
import { PROBE_INBOX } from './probe-address.ts'
import type { Route } from './route.ts'

const ADDRESS_LENGTH = 320

const logged = (address: string): string => oneLine(address).toLowerCase().slice(0, ADDRESS_LENGTH)

export function logEntry(
  arrival: Arrival,
  mail: ParsedMail,
  { id, earlier, threadKey }: Route,
  { destination, from, verdict }: Facts,
  reason: Reason,
): InboundRow {
  const writer = writerOf({ destination, from, verdict })
  return {
    id,
    received: earlier?.received ?? Date.now(),
    source: arrival.source,
    envelopeFrom: arrival.from === undefined ? null : logged(arrival.from),
    envelopeTo: logged(arrival.to),
    sender: from ?? (mail.from ? logged(mail.from) : null),
    subject: oneLine(cutText(mail.subject, LIMITS.subjectLength)) || null,
    size: arrival.raw.length,
    hasRaw: destination.kind !== 'unknown',
    ...fate(reason),
    verdict: verdict.result,
    verdictDetail: verdict.detail,
    conversationId:
      destination.kind === 'inbox' ? null : (destination.state?.conversation.id ?? null),
    owner: destination.kind === 'conversation' ? (destination.owner?.position ?? null) : null,
    inbox: destination.kind === 'inbox' ? destination.inbox.address : null,
    message: null,
    verbatim: false,
    author: writer?.position ?? null,
    audience: (destination.kind === 'conversation' && destination.audience) || null,
    threadKey: threadKey ?? null,
    warned: false,
  }
}

/** What is known of a mail that was not posted, beyond its log entry. */
export interface Circumstances {
  /** Its entry until now, if it has one. */
  earlier?: InboundRow | undefined
  /** Whether this is a further try at a held mail, whose outcome takes the place of the last. */
  isRetry?: boolean | undefined
  isConfirmed?: LogEntry['isConfirmed']
  /** Whether to write to the participant that it is from: not if it is a machine's, or they see the outcome anyway. */
  mayTell: boolean
}

/** An hour's events about the unverified mail to one conversation or inbox. The log has all of it. */
const UNVERIFIED_EVENTS = { limit: 20, windowMs: HOUR }

/** Logs a mail that was not posted. Those who can act on it are told once, however often it comes. */
export async function logUnposted(
  services: Services,
  row: InboundRow,
  { earlier, isRetry, isConfirmed, mayTell }: Circumstances,
): Promise<InboundRow> {
  // Somebody may already have been asked about the held copy, so a later one does not replace it.
  const isRecheck = isRetry || (earlier?.reason === 'dns-unavailable' && row.status !== 'rejected')
  if (earlier?.status === 'held' && !isRecheck) return earlier
  const isNews = row.reason !== earlier?.reason
  const entry = {
    row,
    replaces: earlier?.reason,
    event:
      isNews && row.status !== 'posted'
        ? await eventAbout(services, row, `inbound.${row.status}`)
        : undefined,
    tell: isNews && mayTell ? whoIsTold(row) : undefined,
    isConfirmed,
  }
  try {
    await writeEntry(services, entry)
    return row
  } catch (error) {
    if (finalRefusal(error) !== 'not-found') throw error
    // The conversation was erased a moment ago.
    return { ...row, ...fate('unknown-address') }
  }
}

/** Only a participant is ever written to, and only at their own address. */
const whoIsTold = ({ reason, author, owner }: InboundRow): number | undefined =>
  reason === 'unknown-sender' || noticeFor(reason) ? (author ?? owner ?? undefined) : undefined

/** The event, if the application is to get it. */
export async function eventAbout(
  { config, store }: Services,
  row: InboundRow,
  type: Extract<WebhookType, `inbound.${string}`>,
): Promise<WebhookType | undefined> {
  const place = row.conversationId ?? row.inbox
  if (!place || row.inbox === PROBE_INBOX || !isWanted(config, type)) return undefined
  if (type === 'inbound.rejected' && !row.conversationId) return undefined
  const isFromOwner = row.owner !== null && row.owner === row.author
  const isVouchedFor = row.verdict === 'pass' || (isFromOwner && row.verdict !== 'fail')
  return isVouchedFor || (await withinRate(store, [type, place], UNVERIFIED_EVENTS))
    ? type
    : undefined
}

/** An entry that nobody is told of needs no object. */
export async function writeEntry(
  { store, conversations }: Services,
  entry: LogEntry,
): Promise<void> {
  const { row, event, tell, replaces, isConfirmed } = entry
  if (!event && tell === undefined && !isConfirmed)
    await commit(store, [inboundWrite(store, row, replaces)])
  else if (row.conversationId) await conversations.change(row.conversationId, 'logInbound', entry)
  else await conversations.logAtInbox(entry)
}
