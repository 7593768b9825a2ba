import { and, eq, gt, sql } from 'drizzle-orm'
import type { State } from '../store/conversations.ts'
import { conversations, type MessageRow, messages, participants } from '../store/schema.ts'
import { type Database, isAmong } from '../store/store.ts'

// What search reads from the main database.

/**
 * The subject counts as part of the first message that everybody may see, and of the notes ahead of
 * it. So a match in the subject is one hit, and not one for every message.
 */
const OPENING = sql<number | null>`(select min(number) from messages
  where conversation_id = conversations.id and not deleted and audience is null)`

export const bearsSubject = (number: number, opening: number | null): boolean =>
  number <= (opening ?? number)

export const readOpening = async ({ db }: Database, id: string): Promise<number | null> =>
  (await db.select({ opening: OPENING }).from(conversations).where(eq(conversations.id, id)).get())
    ?.opening ?? null

export async function conversationsOf({ db }: Database, email: string): Promise<string[]> {
  const rows = await db
    .select({ id: participants.conversationId })
    .from(participants)
    .where(and(eq(participants.email, email), eq(participants.removed, false)))
  return rows.map(({ id }) => id)
}

export const listMessageCounts = (
  { db }: Database,
  after: string,
  limit: number,
): Promise<{ id: string; count: number }[]> =>
  db
    .select({ id: conversations.id, count: conversations.messageCount })
    .from(conversations)
    .where(gt(conversations.id, after))
    .orderBy(conversations.id)
    .limit(limit)

export interface Stored {
  state: State
  opening: number | null
  row: MessageRow
}

/** Those of these messages that still exist, in the same order, each with its conversation. */
export async function readStored(
  { db }: Database,
  wanted: { conversation: string; number: number }[],
): Promise<Stored[]> {
  const ids = [...new Set(wanted.map(({ conversation }) => conversation))]
  const keys = JSON.stringify(wanted.map(({ conversation, number }) => [conversation, number]))
  const [found, people, rows] = await db.batch([
    db
      .select({ conversation: conversations, opening: OPENING })
      .from(conversations)
      .where(isAmong(conversations.id, ids)),
    db.select().from(participants).where(isAmong(participants.conversationId, ids)),
    db
      .select()
      .from(messages)
      .where(sql`rowid in (select messages.rowid from json_each(${keys})
        cross join messages on conversation_id = value ->> 0 and number = value ->> 1)`),
  ])
  const peopleOf = Map.groupBy(people, ({ conversationId }) => conversationId)
  const places = new Map(
    found.map(({ conversation, opening }) => {
      const state = { conversation, participants: peopleOf.get(conversation.id) ?? [] }
      return [conversation.id, { state, opening }]
    }),
  )
  const byId = new Map(rows.map((row) => [`${row.conversationId}.${row.number}`, row]))
  return wanted.flatMap(({ conversation, number }) => {
    const [place, row] = [places.get(conversation), byId.get(`${conversation}.${number}`)]
    return place && row && !row.deleted ? [{ ...place, row }] : []
  })
}
