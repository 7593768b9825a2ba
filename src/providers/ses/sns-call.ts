import { fromUtf8, readUpTo } from '../../lib/bytes.ts'
import { SECOND } from '../../lib/time.ts'
import { withTimeout } from '../../lib/timeout.ts'
import { REGION } from './aws.ts'

/** SNS waits 15 seconds for our own answer. */
const TIMEOUT_MS = 10 * SECOND
const LONGEST_ANSWER = 64 * 1024

const SNS_ORIGIN = new RegExp(`^https://sns\\.${REGION}\\.amazonaws\\.com(\\.cn)?/`)

/** Whether a URL out of a message is SNS's own. No other may be fetched. */
export const isAtSns = (url: string): boolean => SNS_ORIGIN.test(url)

export const getFromSns = (url: string): Promise<{ status: number; text: string }> =>
  withTimeout(TIMEOUT_MS, async (signal) => {
    const { status, body } = await fetch(url, { redirect: 'manual', signal })
    const bytes = body && (await readUpTo(body, LONGEST_ANSWER))
    return { status, text: bytes ? fromUtf8(bytes) : '' }
  })
