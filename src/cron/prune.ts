import { type Column, lt, type SQL, sql } from 'drizzle-orm'
import type { SQLiteTable } from 'drizzle-orm/sqlite-core'
import { DAY } from '../lib/time.ts'
import type { Services } from '../services.ts'
import { deleteInbound } from '../store/inbound.ts'
import { deleteKeptWhere } from '../store/mailbox.ts'
import { earlyEvents, inbound, mailbox, outbox, rateWindows, receipts } from '../store/schema.ts'
import { commit } from '../store/store.ts'

/** From each table in one run, so that no statement keeps D1 busy for long. */
const ROWS = 10_000

const oldest = (table: SQLiteTable, time: Column, before: number): SQL =>
  sql`rowid in (select rowid from ${table} where ${time} < ${before} order by ${time} limit ${ROWS})`

/** Deletes what has passed its time. */
export async function prune({ config, store }: Services): Promise<void> {
  const { db } = store
  const now = Date.now()
  const cutOff = now - config.RETENTION_DAYS * DAY
  await deleteInbound(store, oldest(inbound, inbound.received, cutOff))
  await deleteKeptWhere(store, oldest(mailbox, mailbox.created, cutOff))
  await commit(store, [
    ...[receipts, earlyEvents, rateWindows].map((table) =>
      db.delete(table).where(oldest(table, table.expires, now)),
    ),
    db
      .delete(outbox)
      .where(
        sql`status in ('failed', 'bounced') and ${lt(outbox.updated, cutOff)} and lane = 'webhook'`,
      ),
  ])
}
