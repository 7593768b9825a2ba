import { and, type Column, eq, gt, lte, type SQL, sql } from 'drizzle-orm'
import { LIMITS } from '../limits.ts'
import { jobPrefix, skipJobs } from './outbox.ts'
import { reusable } from './reusable.ts'
import { files, type MessageRow, messages, outbox } from './schema.ts'
import { batch, type Database, isAmong, startsWith, type Write } from './store.ts'

const PAGE_ROWS = 500
const PAGE_CHARACTERS = 4_000_000

const isMessage = (id: string, number: number): SQL | undefined =>
  and(eq(messages.conversationId, id), eq(messages.number, number))

export async function readMessage(
  { db }: Database,
  id: string,
  number: number,
): Promise<MessageRow | undefined> {
  return db.select().from(messages).where(isMessage(id, number)).get()
}

/** The messages after `after` up to `last`, in pages that stay small in memory. */
export async function* messagePages(
  { db }: Database,
  id: string,
  after: number,
  last: number,
): AsyncGenerator<MessageRow[]> {
  for (let from = after; from < last; ) {
    const to = Math.min(last, from + PAGE_ROWS)
    const lastThatFits = sql`(select max(number) from (
      select number, sum(size) over (order by number) - size as ahead from messages
      where conversation_id = ${id} and number > ${from} and number <= ${to}
    ) where ahead < ${PAGE_CHARACTERS})`
    const end = (to - from) * 2 * LIMITS.textBytes > PAGE_CHARACTERS ? lastThatFits : to
    const page = await db
      .select()
      .from(messages)
      .where(
        and(eq(messages.conversationId, id), gt(messages.number, from), lte(messages.number, end)),
      )
      .orderBy(messages.number)
    yield page
    from = page.at(-1)?.number ?? last
  }
}

export async function* eachMessage(
  store: Database,
  id: string,
  after: number,
  last: number,
): AsyncGenerator<MessageRow> {
  for await (const page of messagePages(store, id, after, last)) yield* page
}

/** The texts of a participant's last messages ahead of `before`, up to about so many characters. */
export async function textsBy(
  { db }: Database,
  id: string,
  sender: number,
  before: number,
  characters: number,
): Promise<string[]> {
  const fits = sql`number in (select number from (
    select number, sum(size) over (order by number desc) - size as later from messages
    where conversation_id = ${id} and number < ${before} and sender = ${sender}
  ) where later < ${characters})`
  const rows = await db
    .select({ text: messages.text })
    .from(messages)
    .where(and(eq(messages.conversationId, id), fits))
    .orderBy(messages.number)
  return rows.map(({ text }) => text)
}

/** The SQL of `maySee`, for a row of `messages`. */
export const visibleTo = (position: number | SQL): SQL =>
  sql`(audience is null or exists (select 1 from json_each(audience) where value = ${position}))`

export const readMessages = async (
  { db }: Database,
  id: string,
  numbers: number[],
): Promise<MessageRow[]> =>
  db
    .select()
    .from(messages)
    .where(and(eq(messages.conversationId, id), isAmong(messages.number, numbers)))
    .orderBy(messages.number)

/** How many of a conversation's last twenty messages are this text from this sender. */
export async function timesSaidLately(
  { db }: Database,
  id: string,
  sender: number | null,
  text: string,
): Promise<number> {
  const rows = await db
    .select({ isSame: sql<number>`sender is ${sender} and text = ${text}` })
    .from(messages)
    .where(eq(messages.conversationId, id))
    .orderBy(sql`number desc`)
    .limit(20)
  return rows.filter(({ isSame }) => isSame).length
}

/** Reads where the mail with this inbound id was posted, if it was. */
export const postedRead = reusable((db, { id }: { id: string }) =>
  db
    .select({ conversationId: messages.conversationId, number: messages.number })
    .from(messages)
    .where(eq(messages.inboundId, id)),
)

export async function wasPosted(store: Database, inboundId: string): Promise<boolean> {
  const [posts] = await batch(store, [postedRead(store, { id: inboundId })])
  return posts.length > 0
}

export const rewriteMessage = (
  { db }: Database,
  { conversationId, number }: MessageRow,
  fields: Partial<MessageRow> & Pick<MessageRow, 'text' | 'quoted'>,
): Write =>
  db
    .update(messages)
    .set({ ...fields, size: fields.text.length + (fields.quoted?.length ?? 0) })
    .where(isMessage(conversationId, number))

/** Gives one participant's messages, and their place in every audience, to another. */
export function reassignMessages({ db }: Database, id: string, from: number, to: number): Write {
  const within = (list: Column): SQL =>
    sql`(select json_group_array(distinct iif(value = ${from}, cast(${to} as integer), value)) from json_each(${list}))`
  return db
    .update(messages)
    .set({
      sender: sql`iif(sender = ${from}, ${to}, sender)`,
      audience: sql`iif(audience is null, null, ${within(messages.audience)})`,
      notified: within(messages.notified),
    })
    .where(eq(messages.conversationId, id))
}

/** Empties a message and lets go of its files. Its number stays, and a waiting batch goes without it. */
export function tombstoneWrites(store: Database, message: MessageRow): Write[] {
  const empty = {
    text: '',
    quoted: null,
    attachments: [],
    omitted: [],
    truncated: false,
    deleted: true,
  }
  const keys = message.attachments.map(({ key }) => key)
  const released = keys.length > 0 ? [store.db.delete(files).where(isAmong(files.key, keys))] : []
  const batched = sql`${startsWith(outbox.id, jobPrefix(message.conversationId, message.number))} and +batch is not null`
  return [
    rewriteMessage(store, message, empty),
    skipJobs(store, batched, 'It was deleted.'),
    ...released,
  ]
}
