import { and, eq } from 'drizzle-orm'
import { DAY } from '../lib/time.ts'
import { Refusal } from '../refusal.ts'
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

/**
 * Runs a change that commits `receipt` along with itself. A repeat therefore fails, however it
 * races or whenever it comes, and only then is the first result looked up.
 */
export async function once<Result>(
  store: Database,
  receipt: Receipt | undefined,
  change: () => Promise<Result>,
): Promise<Result> {
  try {
    return await change()
  } catch (error) {
    const first = receipt && (await readReceipt(store, receipt.key))
    if (!first) throw error
    if (first.request !== receipt.request) {
      throw new Refusal('key-reused', 'This Idempotency-Key was used with a different body.')
    }
    if (first.result === null) {
      throw new Refusal(
        'gone',
        'This request was carried out, and its answer has since been erased.',
      )
    }
    return first.result as Result
  }
}
