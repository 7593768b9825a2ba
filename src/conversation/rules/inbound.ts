import { HOUR } from '../../lib/time.ts'
import { memberAt } from '../../store/conversations.ts'
import { inboundWrite } from '../../store/inbound.ts'
import { jobPrefix } from '../../store/outbox.ts'
import type { InboundRow, Job } from '../../store/schema.ts'
import type { WebhookType } from '../../vocabulary.ts'
import type { Draft } from '../draft.ts'
import { rememberAddress } from './addresses.ts'

/** Whoever holds one of the conversation's addresses must not be able to flood a participant. */
const NOTICE_GAP = HOUR

/** What became of a mail that was not posted, and who is to hear of it. */
export interface LogEntry {
  row: InboundRow
  /** The reason that it was held for until now, if it was. */
  replaces?: string | undefined
  event?: WebhookType | undefined
  /** The position of the participant to tell. */
  tell?: number | undefined
  /** Whether its author has just confirmed that its address is theirs. */
  isConfirmed?: boolean | undefined
}

export function logInbound(
  draft: Draft,
  { row, replaces, event, tell, isConfirmed }: LogEntry,
): void {
  const author = isConfirmed && row.author !== null && memberAt(draft, row.author)
  if (author && row.sender) rememberAddress(draft, author, row.sender, true)
  draft.writes.push(inboundWrite(draft.store, row, replaces))
  if (event) draft.emit(event, { inboundId: row.id })
  const kind = row.reason === 'unknown-sender' ? 'question' : 'notice'
  if (tell !== undefined) queueNotice(draft, tell, kind, { inboundId: row.id })
}

/** It answers their own mail, so it goes even to somebody who has muted the conversation. */
export function queueNotice(
  draft: Draft,
  position: number,
  kind: 'question' | 'notice',
  about: Partial<Pick<Job, 'inboundId' | 'message'>>,
): void {
  const member = memberAt(draft, position)
  if (!member || (member.asked ?? 0) > draft.now - NOTICE_GAP) return
  if (draft.isSuppressed(member.email)) return
  const { id, version } = draft.conversation
  draft.updateParticipant(position, { asked: draft.now })
  draft.queue(`${jobPrefix(id)}q${version}`, kind, { participant: position, ...about })
}
