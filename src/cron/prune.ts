import { type Column, lt, type SQL, sql } from 'drizzle-orm'
import type { SQLiteTable } from 'drizzle-orm/sqlite-core'
import type { Resources } from '../bindings.ts'
import { DAY } from '../lib/time.ts'
import { deleteSomeInbound } from '../store/inbound.ts'
import { deleteSomeKeptMail } from '../store/mailbox.ts'
import { IS_FAILED_WEBHOOK } from '../store/outbox.ts'
import { earlyEvents, inbound, mailbox, outbox, rateWindows, receipts } from '../store/schema.ts'
import { commit, ROWS_A_STEP } from '../store/store.ts'

/** From each table in one run, so that no statement keeps D1 busy for long. */
const ROWS = 10_000

const oldest = (table: SQLiteTable, time: Column, before: number): SQL =>
  sql`rowid in (select rowid from ${table} where ${time} < ${before} order by ${time} limit ${ROWS})`

async function inSteps(deleteSome: () => Promise<boolean>): Promise<void> {
  for (let rows = 0; rows < ROWS; rows += ROWS_A_STEP) if (await deleteSome()) return
}

/** Deletes what has passed its time. */
export async function prune({ config, store }: Resources): Promise<void> {
  const { db } = store
  const now = Date.now()
  const cutOff = now - config.RETENTION_DAYS * DAY
  await inSteps(() => deleteSomeInbound(store, lt(inbound.received, cutOff)))
  await inSteps(() => deleteSomeKeptMail(store, lt(mailbox.created, cutOff)))
  await commit(store, [
    ...[receipts, earlyEvents, rateWindows].map((table) =>
      db.delete(table).where(oldest(table, table.expires, now)),
    ),
    db
      .delete(outbox)
      .where(
        sql`rowid in (select rowid from outbox where ${IS_FAILED_WEBHOOK} and updated < ${cutOff} limit ${ROWS})`,
      ),
  ])
}
