import { and, desc, eq, type SQL, sql } from 'drizzle-orm'
import { deleteObjects, rawKey } from './bucket.ts'
import { olderThan, type Page, type PageRequest, toPage } from './paging.ts'
import { TURNED_DOWN } from './reasons.ts'
import { reusable } from './reusable.ts'
import { type InboundRow, inbound, type ParticipantRow } from './schema.ts'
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

/** What a write makes of the entry that is there, and on what condition. */
function replacement({ id: _, ...row }: InboundRow, replaces: string) {
  const turnedDown = sql.raw(TURNED_DOWN.map((reason) => `'${reason}'`).join(', '))
  return {
    // An erasure may have rewritten the raw copy and the subject since the row was read.
    set: {
      ...row,
      verbatim: sql`inbound.verbatim or ${sql.param(row.verbatim, inbound.verbatim)}`,
      subject: sql`iif(inbound.verbatim, inbound.subject, ${row.subject})`,
    },
    setWhere: sql`inbound.status != 'posted' and (${row.status} = 'posted'
      or inbound.reason = ${replaces} or (inbound.status != 'held' and inbound.reason not in (${turnedDown})))`,
  }
}

const upsert = reusable(
  (db, row: InboundRow): Write =>
    db
      .insert(inbound)
      .values(row)
      .onConflictDoUpdate({ target: inbound.id, ...replacement(row, '') }),
)

/**
 * Logs a mail, or what became of it since. Copies of a mail race, so posted stays posted. One that
 * is held or turned down stays as it is until it is posted, unless this `replaces` its reason.
 * That never adds an entry, since an erasure may have deleted the one that was read.
 */
export function inboundWrite(store: Database, row: InboundRow, replaces?: string): Write {
  if (!replaces) return upsert(store, row)
  const { set, setWhere } = replacement(row, replaces)
  return updateInbound(store, and(eq(inbound.id, row.id), setWhere), set)
}

/** Reads the conversation in which the latest of these mails to an inbox was posted. */
export const threadRead = ({ db }: Database, threadKeys: string[]) =>
  db
    .select({ id: inbound.conversationId })
    .from(inbound)
    .where(sql`${isAmong(inbound.threadKey, threadKeys)} and +status = 'posted'`)
    .orderBy(sql`+received desc`)
    .limit(1)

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

/** The held mail from this mail's address to the same personal address, oldest first. */
export const heldWith = ({ db }: Database, row: InboundRow): Promise<InboundRow[]> =>
  db
    .select()
    .from(inbound)
    .where(
      sql`conversation_id = ${row.conversationId} and +sender = ${row.sender}
        and owner = ${row.owner} and +status = 'held'`,
    )
    .orderBy(inbound.received)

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
  fields: { [Name in keyof InboundRow]?: InboundRow[Name] | SQL },
): Write => db.update(inbound).set(fields).where(which)

/** A participant's recent mail and posts that were not posted, newest first. */
export const unpostedOf = (
  { db }: Database,
  { conversationId, position }: ParticipantRow,
  since: number,
): Promise<InboundRow[]> =>
  db
    .select()
    .from(inbound)
    .where(
      sql`conversation_id = ${conversationId} and received > ${since}
        and +status != 'posted' and coalesce(author, owner) = ${position}`,
    )
    .orderBy(desc(inbound.received), desc(inbound.id))
    .limit(50)

/** Gives one participant's waiting mail to another row of the same person. */
export const reassignInbound = ({ db }: Database, id: string, from: number, to: number): Write =>
  db
    .update(inbound)
    .set({
      author: sql`iif(author = ${from}, ${to}, author)`,
      owner: sql`iif(owner = ${from}, ${to}, owner)`,
    })
    .where(sql`${sentTo(id)} and ${IS_RELEASABLE} and ${from} in (author, owner)`)
