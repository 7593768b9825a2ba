import { describeError, log } from '../lib/log.ts'
import { takeRetryTurn } from '../store/outages.ts'
import { type DueJob, readDue } from '../store/outbox.ts'
import type { Job } from '../store/schema.ts'
import type { LaneName } from '../store/vocabulary.ts'
import { delayAfterMiss, delaysAfterFailure, RETRY_SPAN } from './backoff.ts'
import type { JobContext, Outcome } from './job-context.ts'
import { type Attempt, isPassing, recordAttempts } from './record.ts'

interface Pause {
  until: number
  failures: number
}

export interface LaneSetup {
  name: LaneName
  owner: string
  context: JobContext
  storage: SyncKvStorage
  arm(time: number): Promise<void>
  send(job: DueJob, context: JobContext): Promise<Outcome>
}

/** Recipients mailed at once. */
const WAVE = 4

/** Works through one conversation's mail, or its webhooks, in order. A failure pauses the whole lane. */
export class Lane {
  readonly #setup: LaneSetup
  #running: Promise<void> | undefined
  #halts = 0
  #faults = 0
  /** Every job that waits, while that is known; it saves reading them back from D1. */
  #waiting: Job[] | undefined
  /** Rises whenever `#waiting` may have missed a job, or may hold one that D1 also gave. */
  #epoch = 0
  /** Sent but not yet recorded. Kept, so that a D1 fault does not send them again. */
  #unrecorded: Attempt[] = []

  constructor(setup: LaneSetup) {
    this.#setup = setup
  }

  get busy(): boolean {
    return this.#running !== undefined
  }

  /** Called before a write; the result takes the write's jobs once they are committed. */
  expect(isNewConversation: boolean): (jobs: Job[]) => void {
    // After a failed first try, a read may be under way that will find this write's jobs too.
    if (isNewConversation && this.#epoch === 0) this.#waiting = []
    const epoch = this.#epoch
    return (jobs) => {
      if (jobs.length === 0) return
      if (this.#waiting && epoch === this.#epoch) this.#waiting.push(...jobs)
      else this.forget()
      void this.run()
    }
  }

  /** D1 may hold jobs that this lane has not been told of. */
  forget(): void {
    this.#waiting = undefined
    this.#epoch++
  }

  /** Resolves when nothing more is due. Never rejects. */
  run(): Promise<void> {
    this.#running ??= this.#work()
    return this.#running
  }

  /** Ends the current wave and starts no other until the result is called. */
  async halt(): Promise<() => void> {
    this.#halts++
    await this.#running
    return () => {
      this.#halts--
      this.forget()
      void this.run()
    }
  }

  async #work(): Promise<void> {
    // Yield, so that `run` has stored this promise before it can end.
    await undefined
    try {
      let more = true
      while (this.#halts === 0 && (more || this.#waiting?.length)) more = await this.#round()
      this.#faults = 0
    } catch (error) {
      const { name, owner, arm } = this.#setup
      log('error', 'outbox.fault', { lane: name, conversation: owner, error: describeError(error) })
      this.forget()
      await arm(Date.now() + delayAfterMiss(++this.#faults)).catch(() => undefined)
    }
    this.#running = undefined
  }

  /** Sends some of what is due, and says whether to look again. */
  async #round(): Promise<boolean> {
    await this.#record()
    const pause = this.#pause
    if (pause && pause.until > Date.now()) {
      this.forget()
      await this.#setup.arm(pause.until)
      return false
    }
    const jobs = this.#waiting?.splice(0) ?? (await this.#readDue())
    if (jobs === undefined) return true
    if (jobs.length === 0) return false

    if (pause && !(await takeRetryTurn(this.#setup.context.services.store, this.#setup.name))) {
      const failures = pause.failures + 1
      this.#pause = { failures, until: Date.now() + delayAfterMiss(failures) }
      return true
    }
    // The first goes alone, so that an outage costs one call.
    for (let size = 1; jobs.length > 0 && this.#halts === 0; size = WAVE) {
      if (!(await this.#sendWave(await takeWave(jobs, size, this.#setup.context)))) break
    }
    return true
  }

  /** The due jobs, or `undefined` if a write came in between and they must be read again. */
  async #readDue(): Promise<DueJob[] | undefined> {
    const { name, owner, context, arm } = this.#setup
    const epoch = this.#epoch
    const { jobs, earliest } = await readDue(context.services.store, owner, name)
    if (jobs.length > 0) return jobs
    if (earliest !== undefined) await arm(earliest)
    if (epoch !== this.#epoch++) return undefined
    if (earliest === undefined) this.#waiting = []
    return jobs
  }

  /** Says whether the lane may go on. */
  async #sendWave(jobs: DueJob[]): Promise<boolean> {
    const attempts = await Promise.all(
      jobs.map(async (job) => ({ job, result: await this.#send(job), retryAt: 0, isLast: false })),
    )
    const failures = (this.#pause?.failures ?? 0) + 1
    let until = 0
    for (const attempt of attempts) {
      if (!isPassing(attempt.result)) continue
      const delay = delaysAfterFailure(
        attempt.job.attempts + 1,
        failures,
        attempt.result.retryAfterMs,
      )
      const now = Date.now()
      attempt.retryAt = now + delay.job
      attempt.isLast = this.#hasExpired(attempt)
      until = Math.max(until, now + delay.lane)
    }
    if (until > 0) {
      this.#pause = { failures, until }
      this.forget()
    } else if (attempts.some(({ result }) => result.outcome !== 'skipped')) {
      this.#pause = undefined
    }

    this.#unrecorded = attempts
    await this.#record()
    return until === 0
  }

  /** The span of retries starts over after a bad set-up, during which no job had a fair chance. */
  #hasExpired({ job, result }: Attempt): boolean {
    const { storage, name } = this.#setup
    const key = `needed-setup:${name}`
    if (result.outcome === 'bad-setup') storage.put(key, Date.now())
    return Date.now() - Math.max(job.queued, storage.get<number>(key) ?? 0) >= RETRY_SPAN
  }

  async #send(job: DueJob): Promise<Outcome> {
    try {
      return await this.#setup.send(job, this.#setup.context)
    } catch (error) {
      return { outcome: 'later', error: `It could not be prepared: ${describeError(error)}` }
    }
  }

  async #record(): Promise<void> {
    if (this.#unrecorded.length === 0) return
    await recordAttempts(this.#setup.context, this.#unrecorded)
    this.#unrecorded = []
  }

  /** In the object's storage, so that Retry-After is heeded after an eviction too. */
  get #pause(): Pause | undefined {
    return this.#setup.storage.get<Pause>(`pause:${this.#setup.name}`)
  }

  set #pause(pause: Pause | undefined) {
    const { storage, name } = this.#setup
    if (pause) storage.put(`pause:${name}`, pause)
    else if (this.#pause) storage.delete(`pause:${name}`)
  }
}

/**
 * Takes the next few notifications of one message, or else one job, so that order is kept.
 * Mails with files go singly: each is several times their size while it is built.
 */
async function takeWave(jobs: DueJob[], size: number, context: JobContext): Promise<DueJob[]> {
  const number = jobs[0]?.message ?? 0
  const end = jobs.findIndex(
    (job, index) => index >= size || job.kind !== 'notification' || job.message !== number,
  )
  const length = end === -1 ? jobs.length : end
  const together = length > 1 && (await context.message(number))?.attachments.length === 0
  return jobs.splice(0, together ? length : 1)
}
