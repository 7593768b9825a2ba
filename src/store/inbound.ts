import { and, desc, eq, type SQL, sql } from 'drizzle-orm'
import { deleteObjects, rawKey } from './bucket.ts'
import { olderThan, type Page, type PageRequest, toPage } from './paging.ts'
import { reusable } from './reusable.ts'
import { type InboundRow, inbound } from './schema.ts'
import {
  batch,
  commit,
  type Database,
  isAmong,
  ROWS_A_STEP,
  type Store,
  type Write,
} from './store.ts'

export const inboundRead = reusable((db, { id }: { id: string }) =>
  db.select().from(inbound).where(eq(inbound.id, id)),
)

export async function readInbound(store: Database, id: string): Promise<InboundRow | undefined> {
  const [[row]] = await batch(store, [inboundRead(store, { id })])
  return row
}

/** Copies of a mail race. Posted stays posted, and held stays as it is unless it awaits DNS. */
const MAY_REPLACE = sql`inbound.status != 'posted' and
  (excluded.status = 'posted' or inbound.status != 'held' or inbound.reason = 'dns-unavailable')`

/** Logs a mail, or what became of it since. */
export const inboundWrite = reusable(
  (db, row: InboundRow): Write =>
    db
      .insert(inbound)
      .values(row)
      .onConflictDoUpdate({ target: inbound.id, set: row, setWhere: MAY_REPLACE }),
)

export interface InboundFilter {
  status?: InboundRow['status'] | undefined
  conversation?: string | undefined
}

export async function listInbound(
  { db }: Database,
  { status, conversation }: InboundFilter,
  { limit, cursor }: PageRequest,
): Promise<Page<InboundRow>> {
  // The unary plus keeps SQLite on the conversation's index when both filters are given.
  const statusColumn = conversation ? sql`+${inbound.status}` : sql`${inbound.status}`
  const rows = await db
    .select()
    .from(inbound)
    .where(
      and(
        conversation ? eq(inbound.conversationId, conversation) : undefined,
        status && eq(statusColumn, status),
        olderThan(inbound.received, inbound.id, cursor),
      ),
    )
    .orderBy(desc(inbound.received), desc(inbound.id))
    .limit(limit + 1)
  return toPage(rows, limit, ({ received, id }) => ({ time: received, key: id }))
}

/** This mail, and those held for the same reason from the same address to the same one, oldest first. */
export const heldWith = ({ db }: Database, row: InboundRow): Promise<InboundRow[]> =>
  db
    .select()
    .from(inbound)
    .where(
      sql`conversation_id = ${row.conversationId} and +sender = ${row.sender}
        and owner = ${row.owner} and reason = ${row.reason}`,
    )
    .orderBy(inbound.received)

/** A random few of the latest mails held since `since` because DNS could not be asked. */
export const awaitingDns = ({ db }: Database, since: number): Promise<InboundRow[]> =>
  db
    .select()
    .from(inbound)
    .where(
      sql`rowid in (select rowid from inbound where reason = 'dns-unavailable'
        and received > ${since} order by received desc limit 1000)`,
    )
    .orderBy(sql`random()`)
    .limit(10)

export const sentBy = (addresses: string[]): SQL =>
  sql`(${isAmong(inbound.sender, addresses)}
    or (envelope_from is not sender and ${isAmong(inbound.envelopeFrom, addresses)}))`

export const sentTo = (conversationId: string): SQL => eq(inbound.conversationId, conversationId)

/** Mail that was not posted and may yet be. */
export const IS_RELEASABLE = sql`(+status = 'held' or reason = 'closed')`

/** Keeps the log's entries, but not what the mails said. */
export const blankInbound = ({ db }: Database, ids: string[]): Write =>
  db.update(inbound).set({ hasRaw: false, subject: null }).where(isAmong(inbound.id, ids))

/** Raw copies go before the rows that lead to them, so that a failed try can be repeated. */
async function clearSome(
  store: Store,
  which: SQL,
  write: (ids: string[]) => Write,
): Promise<boolean> {
  const rows = await store.db
    .select({ id: inbound.id })
    .from(inbound)
    .where(which)
    .limit(ROWS_A_STEP)
  const ids = rows.map(({ id }) => id)
  await deleteObjects(store, ids.map(rawKey))
  if (ids.length > 0) await commit(store, [write(ids)])
  return ids.length < ROWS_A_STEP
}

/** Deletes some log entries with their raw copies, and says whether those were the last. */
export const deleteSomeInbound = (store: Store, which: SQL): Promise<boolean> =>
  clearSome(store, which, (ids) => store.db.delete(inbound).where(isAmong(inbound.id, ids)))

/** Deletes what some mails said, and says whether those were the last. */
export const deleteRawCopies = (store: Store, which: SQL): Promise<boolean> =>
  clearSome(store, sql`${which} and has_raw`, (ids) => blankInbound(store, ids))

/** The next few releasable mails to these conversations, in the order of their ids. */
export const releasableAfter = (
  { db }: Database,
  conversations: string[],
  after: string,
  limit: number,
): Promise<InboundRow[]> =>
  db
    .select()
    .from(inbound)
    .where(
      sql`${isAmong(inbound.conversationId, conversations)} and ${IS_RELEASABLE} and has_raw and +id > ${after}`,
    )
    .orderBy(sql`+id`)
    .limit(limit)

export const updateInbound = (
  { db }: Database,
  which: SQL | undefined,
  fields: Partial<InboundRow>,
): Write => db.update(inbound).set(fields).where(which)
