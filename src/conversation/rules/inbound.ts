import { HOUR } from '../../lib/time.ts'
import { memberAt } from '../../store/conversations.ts'
import { inboundWrite } from '../../store/inbound.ts'
import { jobPrefix } from '../../store/outbox.ts'
import type { InboundRow } from '../../store/schema.ts'
import type { Draft } from '../draft.ts'

/** Whoever holds a personal address must not be able to flood its owner with questions. */
const QUESTION_GAP = HOUR

/** Logs a mail that was held or rejected, and tells those who can act on it. */
export function logInbound(draft: Draft, { row, ask }: { row: InboundRow; ask: boolean }): void {
  draft.writes.push(inboundWrite(draft.store, row))
  draft.emit(row.status === 'held' ? 'inbound.held' : 'inbound.rejected', { inboundId: row.id })

  const owner = ask ? memberAt(draft, row.owner) : undefined
  if (!owner?.subscribed || (owner.asked ?? 0) > draft.now - QUESTION_GAP) return
  if (draft.isSuppressed(owner.email)) return
  const { id, version } = draft.conversation
  draft.updateParticipant(owner.position, { asked: draft.now })
  draft.queue(`${jobPrefix(id)}q${version}`, 'question', {
    participant: owner.position,
    inboundId: row.id,
  })
}
