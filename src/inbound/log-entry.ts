import { LIMITS } from '../limits.ts'
import { cutText, oneLine } from '../mail/clean-text.ts'
import type { ParsedMail } from '../mail/types.ts'
import type { Arrival } from '../providers/types.ts'
import { finalRefusal } from '../refusal.ts'
import type { Services } from '../services.ts'
import { inboundWrite } from '../store/inbound.ts'
import type { InboundRow } from '../store/schema.ts'
import { commit } from '../store/store.ts'
import type { Facts } from './decide.ts'
import { fate, type Reason } from './reasons.ts'
import type { Route } from './route.ts'

const ADDRESS_LENGTH = 320

const logged = (address: string): string => oneLine(address).toLowerCase().slice(0, ADDRESS_LENGTH)

export function logEntry(
  arrival: Arrival,
  mail: ParsedMail,
  { id, earlier }: Route,
  { destination, from, verdict }: Facts,
  reason: Reason,
): InboundRow {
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
  }
}

/** Logs a mail that was not posted. Those who can act on it are told once, however often it comes. */
export async function logUnposted(
  { store, conversations }: Services,
  row: InboundRow,
  earlier: InboundRow | undefined,
): Promise<InboundRow> {
  // Somebody may already have been asked about the held copy, so a later one does not replace it.
  const isRecheck = earlier?.reason === 'dns-unavailable' && row.status !== 'rejected'
  if (earlier?.status === 'held' && !isRecheck) return earlier
  const isNews = row.status !== 'ignored' && row.status !== earlier?.status
  try {
    if (isNews && row.conversationId) {
      const ask = row.reason === 'unknown-sender'
      await conversations.change(row.conversationId, 'logInbound', { row, ask })
    } else if (isNews && row.status === 'held') {
      await conversations.holdAtInbox(row)
    } else {
      await commit(store, [inboundWrite(store, row)])
    }
    return row
  } catch (error) {
    if (finalRefusal(error) !== 'not-found') throw error
    // The conversation was erased a moment ago.
    return { ...row, ...fate('unknown-address') }
  }
}
