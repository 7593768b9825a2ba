import { and, eq } from 'drizzle-orm'
import { DAY } from '../lib/time.ts'
import { receipts } from './schema.ts'
import type { Database, Write } from './store.ts'

/** Digests of an Idempotency-Key with its route, and of the request's body. */
export interface Receipt {
  key: string
  request: string
}

/** Joins the batch of the change itself. A key already used fails, and rolls the change back. */
export function receiptWrites(
  { db }: Database,
  receipt: Receipt | undefined,
  outcome: { owner: string; message?: number | undefined; result: object },
): Write[] {
  if (!receipt) return []
  return [db.insert(receipts).values({ ...receipt, ...outcome, expires: Date.now() + DAY })]
}

export const readReceipt = (
  { db }: Database,
  key: string,
): Promise<typeof receipts.$inferSelect | undefined> =>
  db.select().from(receipts).where(eq(receipts.key, key)).get()

/** Forgets the answers but keeps the keys, so that a late retry cannot bring erased data back. */
export const blankReceipts = ({ db }: Database, owner: string, message?: number): Write =>
  db
    .update(receipts)
    .set({ result: null })
    .where(and(eq(receipts.owner, owner), message ? eq(receipts.message, message) : undefined))
