import { and, eq, or, sql } from 'drizzle-orm'
import { visibleTo } from './messages.ts'
import { jobPrefix } from './outbox.ts'
import { type ConversationRow, type Job, type MessageRow, messages, outbox } from './schema.ts'
import { type Store, startsWith } from './store.ts'

/** Where in a thread to read. With neither, its end. */
export interface Place {
  before?: number | undefined
  after?: number | undefined
}

/** A window stops growing once it holds this much text. */
const WINDOW_CHARACTERS = 300_000

/** Up to `limit` messages next to a place, oldest first; fewer if they are long. With `reader`, only those that the participant at that position may see. */
export function readWindow(
  { db }: Store,
  { id, messageCount }: ConversationRow,
  { before = Number.POSITIVE_INFINITY, after }: Place,
  limit: number,
  reader?: number,
): Promise<MessageRow[]> {
  const last = after === undefined ? Math.min(messageCount, before - 1) : messageCount
  const outwards = after === undefined ? sql`number desc` : sql`number`
  const fits = sql`number in (select number from (
    select number, sum(size) over (order by ${outwards}) - size as nearer from (
      select number, size from messages
      where conversation_id = ${id} and number > ${after ?? 0} and number <= ${last}
        ${reader === undefined ? sql`` : sql`and ${visibleTo(reader)}`}
      order by ${outwards} limit ${limit})
  ) where nearer < ${WINDOW_CHARACTERS})`
  return db
    .select()
    .from(messages)
    .where(and(eq(messages.conversationId, id), fits))
    .orderBy(messages.number)
}

/** Each message takes two of the 100 parameters that D1 allows. */
export async function readWindowDeliveries({ db }: Store, window: MessageRow[]): Promise<Job[]> {
  if (window.length === 0) return []
  const ranges = window.map(({ conversationId, number }) =>
    startsWith(outbox.id, jobPrefix(conversationId, number)),
  )
  return db
    .select()
    .from(outbox)
    .where(or(...ranges))
    .orderBy(outbox.participant)
}
