import type { LaneName } from '../vocabulary.ts'
import { type Attempt, isTemporary, type TemporaryError } from './attempts.ts'
import { delayAfterMiss, delayAfterRateLimit, delaysAfterFailure, RETRY_SPAN } from './backoff.ts'

interface Stored {
  until: number
  /** In a row. A refusal for pace is not one. */
  failures: number
}

/**
 * How long one lane waits after temporary errors. It is kept in the object's own storage, so that
 * Retry-After is heeded after an eviction too.
 */
export class Pause {
  readonly #storage: SyncKvStorage
  readonly #key: string
  readonly #setupKey: string
  #current: Stored | undefined

  constructor(storage: SyncKvStorage, lane: LaneName) {
    this.#storage = storage
    this.#key = `pause:${lane}`
    this.#setupKey = `needed-setup:${lane}`
    this.#current = storage.get<Stored>(this.#key)
  }

  get current(): Stored | undefined {
    return this.#current
  }

  /** Waits longer, since another conversation is trying the failing service just now. */
  extend(): void {
    const failures = (this.current?.failures ?? 0) + 1
    this.#set({ failures, until: Date.now() + delayAfterMiss(failures) })
  }

  /** Starts or ends the pause by how a wave went. Gives the attempts, with their times to retry. */
  after(attempts: Attempt[]): Attempt[] {
    const before = this.current
    const pause = { until: 0, failures: before?.failures ?? 0 }
    const failures = pause.failures + 1
    const scheduled = attempts.map((attempt) => {
      const { job, result } = attempt
      if (!isTemporary(result)) return attempt
      const delay = delaysAfter(result, job.attempts + 1, failures)
      const now = Date.now()
      pause.until = Math.max(pause.until, now + delay.lane)
      if (result.outcome !== 'rate-limited') pause.failures = failures
      // The span of retries starts over after a bad set-up, during which no job had a fair chance,
      // and at the first try of a batch, which may have been waiting for days.
      if (result.outcome === 'bad-setup' || (job.batch && job.attempts === 0))
        this.#storage.put(this.#setupKey, now)
      const since = Math.max(job.queued, this.#storage.get<number>(this.#setupKey) ?? 0)
      return { ...attempt, retry: { at: now + delay.job, hasExpired: now - since >= RETRY_SPAN } }
    })

    if (pause.until > 0) this.#set(pause)
    else if (before && attempts.some(({ result }) => result.outcome !== 'skipped'))
      this.#set(undefined)
    return scheduled
  }

  #set(pause: Stored | undefined): void {
    this.#current = pause
    if (pause) this.#storage.put(this.#key, pause)
    else this.#storage.delete(this.#key)
  }
}

function delaysAfter(
  { outcome, retryAfterMs }: TemporaryError,
  attempts: number,
  laneFailures: number,
): { job: number; lane: number } {
  if (outcome !== 'rate-limited') return delaysAfterFailure(attempts, laneFailures, retryAfterMs)
  const delay = delayAfterRateLimit(retryAfterMs)
  return { job: delay, lane: delay }
}
