import { and, eq, gt, sql } from 'drizzle-orm'
import type { State } from '../store/conversations.ts'
import { INDEXED_ID, type IndexJob, IS_INDEX_JOB } from '../store/index-jobs.ts'
import {
  conversations,
  type Job,
  type MessageRow,
  messages,
  outbox,
  participants,
} from '../store/schema.ts'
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

export interface Waiting extends IndexJob, Pick<Job, 'kind'> {
  conversation: string
  subject: string | null
  opening: number | null
}

/** The first search jobs, due or not, of those that have failed this often. */
export function readWaiting({ db }: Database, attempts: number, limit: number): Promise<Waiting[]> {
  const { id, version, kind } = outbox
  const { messageCount, subject } = conversations
  return db
    .select({
      id,
      version,
      kind,
      conversation: INDEXED_ID,
      messageCount,
      subject,
      opening: OPENING,
    })
    .from(outbox)
    .leftJoin(conversations, eq(conversations.id, INDEXED_ID))
    .where(sql`outbox.rowid in (select rowid from outbox
      where ${IS_INDEX_JOB} and attempts = ${attempts} order by +due limit ${limit})`)
    .orderBy(sql`+due`)
}

/** A step of indexing stops growing once it holds this much text. */
const CHARACTERS_A_STEP = 300_000

const { conversationId, number, created, size, deleted, text, attachments, omitted } = messages
const INDEXABLE = { conversationId, number, created, size, deleted, text, attachments, omitted }

export type Indexable = Pick<MessageRow, keyof typeof INDEXABLE>

/** The messages of these ranges, in order. If they are long, only the first are given. */
export async function readIndexable(
  { db }: Database,
  ranges: [conversation: string, after: number, through: number][],
): Promise<{ rows: Indexable[]; isCut: boolean }> {
  const wanted = sql`(select messages.rowid id, row_number() over ahead place, sum(size) over ahead - size earlier
    from json_each(${JSON.stringify(ranges)}) cross join messages
      on conversation_id = value ->> 0 and number > value ->> 1 and number <= value ->> 2
    window ahead as (order by key, number)) wanted`
  const rows = await db
    .select(INDEXABLE)
    .from(messages)
    .innerJoin(wanted, sql`messages.rowid = wanted.id`)
    .where(sql`earlier < ${CHARACTERS_A_STEP}`)
    .orderBy(sql`place`)
  return { rows, isCut: rows.reduce((sum, row) => sum + row.size, 0) >= CHARACTERS_A_STEP }
}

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
