import { getTableColumns, type SQL, sql } from 'drizzle-orm'
import { reusable } from './reusable.ts'
import { type MessageRow, messages } from './schema.ts'
import type { Database, Statement } from './store.ts'

const LATEST = 3
/** A public reply is searched for the latest notes, up to either of these. */
const NOTES = 200
const NOTE_CHARACTERS = 1_000_000

export interface Quotable extends MessageRow {
  /** For each recipient's position, the batch in which they were mailed it. */
  batches: Record<number, string>
}

const whole = (number: number): SQL => sql.raw(String(number))

const read = reusable(
  (db, { id, numbers }: { id: string; numbers: string }): Statement<Quotable[]> => {
    const answered = sql`select value as n from json_each(${numbers})
    union all select * from (select number from messages where conversation_id = ${id}
      order by number desc limit ${whole(LATEST)})`
    const hasBatches = sql`(select batches != '{}' from conversations where id = ${id})`
    const jobOf = (number: SQL): SQL =>
      sql`job.id > ${id} || '-' || ${number} || '-' and job.id < ${id} || '-' || ${number} || '.'
      and +job.batch is not null and +job.status != 'skipped'`
    const batchedWith = sql`select other.message from (${answered}) cross join outbox job cross join outbox other
    where ${hasBatches} and ${jobOf(sql`n`)} and other.batch = job.batch`
    const notes = sql`select number from (
    select number, sum(size) over (order by number desc) - size as later from (
      select number, size from messages indexed by messages_hidden
      where conversation_id = ${id} and (deleted or audience is not null) and not deleted
      order by number desc limit ${whole(NOTES)})
  ) where later < ${whole(NOTE_CHARACTERS)}`
    const batches = sql`iif(${hasBatches},
    (select json_group_object(participant, batch) from outbox job where ${jobOf(sql`messages.number`)}), '{}')`
    return db
      .select({ ...getTableColumns(messages), batches: batches.mapWith(JSON.parse) })
      .from(messages)
      .where(
        sql`conversation_id = ${id} and number in (${answered} union all ${batchedWith} union all ${notes})`,
      )
  },
)

/**
 * Reads the messages that a reply may quote: those it names, the last few, those that were mailed
 * together with any of them, and the private notes.
 */
export const quotableRead = (store: Database, id: string, named: number[]): Statement<Quotable[]> =>
  read(store, { id, numbers: JSON.stringify(named) })
