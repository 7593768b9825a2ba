import { HOUR, MINUTE, SECOND } from '../lib/time.ts'

/** How long a job is retried. One that waits for a setting to be fixed never expires. */
export const RETRY_SPAN = 72 * HOUR

const FIRST_DELAY = 2 * SECOND
const LONGEST_DELAY = 5 * MINUTE
/** Short, so that one mail which always fails does not hold up those behind it for long. */
const LONGEST_PAUSE = 30 * SECOND
const LONGEST_RETRY_AFTER = 24 * HOUR

const doubling = (failures: number): number =>
  Math.min(LONGEST_DELAY, FIRST_DELAY * 2 ** (failures - 1))

const jitter = (): number => 0.75 + Math.random() / 2

/** How long the failed job waits, and how long its whole lane does. */
export function delaysAfterFailure(
  attempts: number,
  laneFailures: number,
  retryAfterMs = 0,
): { job: number; lane: number } {
  // One factor for both keeps the job first in line while the two delays are equal.
  const factor = jitter()
  const asked = Math.min(retryAfterMs, LONGEST_RETRY_AFTER)
  return {
    job: Math.round(Math.max(asked, doubling(attempts) * factor)),
    lane: Math.round(Math.max(asked, Math.min(LONGEST_PAUSE, doubling(laneFailures)) * factor)),
  }
}

/** How long to wait after a refusal for pace. The wait does not grow: the pace is lowered instead. */
export const delayAfterRateLimit = (retryAfterMs = 0): number =>
  Math.min(retryAfterMs || SECOND, LONGEST_RETRY_AFTER)

/** How long a lane waits when it could not try at all. */
export const delayAfterMiss = (misses: number): number => Math.round(doubling(misses) * jitter())
