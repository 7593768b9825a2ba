import * as z from 'zod'
import type { Config } from '../config/index.ts'
import { fromUtf8, readUpTo } from '../lib/bytes.ts'
import { describeError, log } from '../lib/log.ts'
import { isoTime, SECOND } from '../lib/time.ts'
import { waitAtMost } from '../lib/timeout.ts'
import { LIMITS } from '../limits.ts'
import { fitsBytes } from '../mail/clean-text.ts'
import { postSigned } from '../outbound/webhook.ts'
import type { ReviewData } from '../views/events.ts'

const TIMEOUT = 5 * SECOND
/** The longest text, with every character escaped. */
const ANSWER_BYTES = 7 * LIMITS.textBytes

const answer = z.object({
  action: z
    .string()
    .toLowerCase()
    .pipe(z.enum(['post', 'hold', 'reject'])),
  text: z
    .string()
    .refine((text) => fitsBytes(text, LIMITS.textBytes))
    .nullish(),
})

export type Review = z.output<typeof answer>

/** Asks the application about a message. Gives nothing if no valid answer comes in time. */
export async function askReviewer(
  { REVIEW_URL = '', WEBHOOK_SECRET }: Config,
  id: string,
  data: ReviewData,
): Promise<Review | undefined> {
  const body = JSON.stringify({ type: 'message.review', timestamp: isoTime(Date.now()), data })
  async function ask(): Promise<Review> {
    const response = await postSigned(REVIEW_URL, WEBHOOK_SECRET ?? [], id, body, TIMEOUT)
    const bytes = response.body && (await readUpTo(response.body, ANSWER_BYTES))
    if (!response.ok) throw new Error(`It answered ${response.status}.`)
    const review = answer.safeParse(parseOrNothing(bytes)).data
    if (!review) throw new Error('Its answer was not {"action": "post", "hold" or "reject"}.')
    return review
  }
  try {
    // The time limit covers the answer's body too.
    return await waitAtMost(TIMEOUT, ask())
  } catch (error) {
    log('warn', 'review.unavailable', { id, error: describeError(error) })
    return undefined
  }
}

/** The parser's own error would repeat the answer, which may hold the message. */
function parseOrNothing(bytes: Uint8Array | null | undefined): unknown {
  try {
    return bytes && JSON.parse(fromUtf8(bytes))
  } catch {
    return undefined
  }
}
