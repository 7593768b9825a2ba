import { eq, type SQL, sql } from 'drizzle-orm'
import type { SQLiteTable } from 'drizzle-orm/sqlite-core'
import { filesFolder } from './bucket.ts'
import { jobPrefix } from './outbox.ts'
import { blankReceipts } from './receipts.ts'
import { conversations, files, labels, messages, outbox, participants } from './schema.ts'
import { type Database, ROWS_A_STEP, startsWith, type Write } from './store.ts'
import { taskWrite } from './tasks.ts'

/** Deletes the few rows by which a conversation is found, and leaves the rest to a task. */
export const conversationErasure = (store: Database, id: string): Write[] => [
  store.db.delete(participants).where(eq(participants.conversationId, id)),
  store.db.delete(labels).where(eq(labels.conversationId, id)),
  store.db.delete(conversations).where(eq(conversations.id, id)),
  blankReceipts(store, id),
  taskWrite(store, { kind: 'erase-conversation', conversation: id }),
]

/** Deletes some of an erased conversation's many rows, and says whether those were the last. */
export async function deleteSomeRowsOf({ db }: Database, id: string): Promise<boolean> {
  const some = (table: SQLiteTable, which: SQL) =>
    db
      .delete(table)
      .where(sql`rowid in (select rowid from ${table} where ${which} limit ${ROWS_A_STEP})`)
  const results = await db.batch([
    some(messages, eq(messages.conversationId, id)),
    some(outbox, startsWith(outbox.id, jobPrefix(id))),
    some(files, startsWith(files.key, filesFolder(id))),
  ])
  return results.every(({ meta }) => meta.changes < ROWS_A_STEP)
}
