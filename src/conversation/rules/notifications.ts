import { SECOND } from '../../lib/time.ts'
import { type Member, maySee, members } from '../../store/conversations.ts'
import { NOT_MAILED } from '../../store/jobs.ts'
import { deliveryId, postponeBatch } from '../../store/outbox.ts'
import type { Job, MessageRow } from '../../store/schema.ts'
import type { OpenBatch } from '../../vocabulary.ts'
import type { Draft } from '../draft.ts'

/** A batch waits at most this many delays, however lively the conversation is. */
const LONGEST_WAIT = 5
/** Past these a mail would be too long, and a further batch begins. */
const BATCH_MESSAGES = 50
const BATCH_CHARACTERS = 256 * 1024

type Posted = Pick<MessageRow, 'number' | 'sender' | 'audience' | 'size'>

/** Queues a mail to everyone else who may see the message and can be mailed, and says who they are. */
export function notify(draft: Draft, message: Posted): number[] {
  const { number } = message
  return members(draft).flatMap((member) => {
    const { position, email, subscribed } = member
    if (position === message.sender || !maySee(message, position)) return []
    const id = deliveryId(draft.conversation.id, number, position)
    const about = { message: number, participant: position }
    if (!subscribed || draft.isSuppressed(email)) {
      const error = subscribed ? NOT_MAILED.suppressed : NOT_MAILED.unsubscribed
      draft.queue(id, 'notification', { ...about, status: 'skipped', due: null, error })
      return []
    }
    const newcomers = tellOfNewcomers(draft, member, number)
    draft.queue(id, 'notification', {
      ...about,
      newcomers,
      ...joinBatch(draft, id, position, message),
    })
    return position
  })
}

/** Who has joined since this participant was last told, if anybody. */
function tellOfNewcomers(
  draft: Draft,
  { position, informedAt }: Member,
  number: number,
): number[] | null {
  const newcomers = members(draft).flatMap(({ position: other, joinedAfter }) =>
    other !== position && joinedAfter !== null && joinedAfter >= informedAt ? other : [],
  )
  if (newcomers.length === 0) return null
  draft.updateParticipant(position, { informedAt: number })
  return newcomers
}

/**
 * With a delay, a notification joins the recipient's open batch and postpones it. A batch closes
 * when it falls due, so every try at it sends the same mail. A reply goes to the audience of the
 * mail that it answers, so messages for different audiences never share one.
 */
function joinBatch(
  draft: Draft,
  id: string,
  position: number,
  { audience, size }: Posted,
): Partial<Job> {
  const { now, config, conversation } = draft
  const delay = (conversation.notifyDelay ?? config.NOTIFY_DELAY) * SECOND
  if (delay === 0) return {}

  const open = conversation.batches[position]
  const mayJoin =
    open !== undefined &&
    open.due > now &&
    String(open.audience) === String(audience) &&
    open.messages < BATCH_MESSAGES &&
    open.size + size <= BATCH_CHARACTERS
  const before = mayJoin ? open : { id, since: now, audience, messages: 0, size: 0 }
  const due = Math.min(now + delay, before.since + LONGEST_WAIT * delay)
  const batch: OpenBatch = {
    ...before,
    due,
    messages: before.messages + 1,
    size: before.size + size,
  }
  draft.update({ batches: { ...conversation.batches, [position]: batch } })
  if (mayJoin) draft.writes.push(postponeBatch(draft.store, { batch: batch.id, due }))
  // One time for all, since the provider's idempotency key is made from it.
  return { batch: batch.id, queued: batch.since, due }
}
