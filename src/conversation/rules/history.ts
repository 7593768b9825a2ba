import { Refusal } from '../../refusal.ts'
import { messageWrites } from '../../store/conversation-writes.ts'
import { endFor } from '../../store/conversations.ts'
import type { MessageRow } from '../../store/schema.ts'
import { SYSTEM } from '../../vocabulary.ts'
import type { Draft } from '../draft.ts'
import { advance, checkRoom, toRow, type Written } from './messages.ts'
import { join } from './participants.ts'

export type EarlierMessage = Written & { created: number }

export interface Import {
  history: EarlierMessage[]
  /** The number of messages that the conversation must have, so that a repeat adds nothing. */
  after?: number | undefined
}

/** Adds messages from elsewhere, with their own dates and as read. Nobody is mailed, and no webhook sent. */
export async function importHistory(draft: Draft, { history, after }: Import): Promise<void> {
  const { messageCount, activity, created } = draft.conversation
  if (after !== undefined && after !== messageCount) {
    throw new Refusal('conflict', `after: the conversation has ${messageCount} messages.`)
  }
  checkRoom(draft, history.length)
  const ordered = history.toSorted((a, b) => a.created - b.created)
  const start = ordered[0]?.created
  if (start === undefined) return
  if (messageCount > 0 && start < activity) {
    throw new Refusal(
      'conflict',
      "history: it cannot begin before the conversation's latest message.",
    )
  }

  const [known, events] = [draft.participants.length, draft.jobs.length]
  const isBehind = draft.participants.map((each) => each.lastRead < endFor(draft, each).number)
  const rows: MessageRow[] = []
  for (const message of ordered) {
    const sender = message.sender ? (await join(draft, message.sender)).position : SYSTEM
    rows.push(toRow(draft, message, messageCount + rows.length + 1, message.created, sender))
  }
  draft.jobs.length = events
  for (const row of rows) advance(draft, row)
  draft.update({ created: Math.min(created, start) })
  draft.writes.push(...messageWrites(draft.store, rows))

  const read = draft.conversation.messageCount
  for (const [index, { position }] of draft.participants.entries()) {
    if (index >= known) draft.updateParticipant(position, { joinedAfter: null })
    if (!isBehind[index]) draft.updateParticipant(position, { lastRead: read, seen: read })
  }
  draft.show(true)
}
