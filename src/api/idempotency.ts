import { Refusal } from '../refusal.ts'
import { type Receipt, readReceipt } from '../store/receipts.ts'
import type { Store } from '../store/store.ts'

/**
 * Runs a change that commits `receipt` along with itself. A repeat therefore fails, however it
 * races or whenever it comes, and only then is the first result looked up.
 */
export async function once<Result>(
  store: Store,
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
