import * as z from 'zod'
import { fromUtf8 } from '../../lib/bytes.ts'

/** SpamAssassin's own threshold. SendGrid, Mandrill and CloudMailin pass its score on. */
const SPAM_SCORE = 5
const HEAD_BYTES = 64 * 1024

/** A score, as a number or as text, read as `Arrival.isSpam`. */
export const spamByScore = z.coerce
  .number()
  .transform((score): true | undefined => score >= SPAM_SCORE || undefined)
  .optional()
  .catch(undefined)

/**
 * `Arrival.isSpam`, for a filter that marks spam with a header. A sender could write that header
 * too, which would harm only their own mail, so any copy counts.
 */
export function spamByHeader(raw: Uint8Array, mark: RegExp): true | undefined {
  const [head = ''] = fromUtf8(raw.subarray(0, HEAD_BYTES)).split(/\n\r?\n/, 1)
  return mark.test(head) || undefined
}
