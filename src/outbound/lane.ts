import { describeError, log } from '../lib/log.ts'
import { SECOND } from '../lib/time.ts'
import type { NextJob } from '../store/next-jobs.ts'
import { takeRetryTurn } from '../store/outages.ts'
import type { LaneName } from '../vocabulary.ts'
import { type Attempt, recordAttempts } from './attempts.ts'
import { delayAfterMiss } from './backoff.ts'
import type { JobContext, Outcome } from './job-context.ts'
import { rateOf, reserveTurn, type Turn } from './pace.ts'
import { Pause } from './pause.ts'

export interface LaneSetup {
  name: LaneName
  owner: string
  context: JobContext
  storage: SyncKvStorage
  /** Makes the object's alarm ring at this time, or sooner. */
  wakeAt(time: number): Promise<void>
  send(job: NextJob, context: JobContext): Promise<Outcome>
}

/** An alarm may ring late, so the last of the wait for a turn is spent awake. */
const AWAKE_BEFORE_TURN = 2 * SECOND

/**
 * Works one kind of an object's jobs: those that are due, in order. It keeps no queue: every batch
 * that the object runs ends by reading what each lane should send next, and the lane sends that.
 *
 * A job stays due in D1 until its try is recorded. So if the object dies, the job is tried again,
 * and a mail that had just been taken goes twice unless the provider knows its idempotency key.
 */
export class Lane {
  readonly #setup: LaneSetup
  readonly #pause: Pause
  #running: Promise<void> | undefined
  /** Set when there may be new work, so that a lane about to stop looks once more. */
  #shouldLook = false
  #halts = 0
  #faults = 0
  /** Until a try has worked, jobs go singly, so that an outage costs one call. */
  #isFlowing = false
  /** Tried but not yet recorded. They are kept so that a D1 fault does not send them again. */
  #unrecorded: Attempt[] = []

  constructor(setup: LaneSetup) {
    this.#setup = setup
    this.#pause = new Pause(setup.storage, setup.name)
  }

  get name(): LaneName {
    return this.#setup.name
  }

  get isRunning(): boolean {
    return this.#running !== undefined
  }

  get isHalted(): boolean {
    return this.#halts > 0
  }

  /** Resolves when nothing more can be sent for now, with the alarm set for the rest. Never rejects. */
  run(): Promise<void> {
    this.#shouldLook = true
    this.#running ??= this.#work()
    return this.#running
  }

  /** Lets the current wave end, and starts no other until the result is called. */
  async halt(): Promise<() => void> {
    this.#halts++
    await this.#running
    return () => {
      this.#halts--
      void this.run()
    }
  }

  async #work(): Promise<void> {
    // Yield, so that `run` has stored this promise before it can end.
    await undefined
    const { name, owner, wakeAt } = this.#setup
    try {
      while (this.#shouldLook && this.#halts === 0) {
        this.#shouldLook = false
        await this.#record()
        if (await this.#sendNext()) this.#shouldLook = true
      }
      this.#faults = 0
    } catch (error) {
      log('error', 'outbox.fault', { lane: name, conversation: owner, error: describeError(error) })
      await wakeAt(Date.now() + delayAfterMiss(++this.#faults)).catch(() => undefined)
    }
    this.#isFlowing = false
    this.#running = undefined
  }

  /** Tries the next wave of jobs if its time has come, and says whether it did. */
  async #sendNext(): Promise<boolean> {
    const { name, context } = this.#setup
    const jobs = await context.nextJobs(name)
    const [first] = jobs
    if (!first) return false

    const pause = this.#pause.current
    const start = Math.max(first.due ?? 0, pause?.until ?? 0)
    if (start > Date.now()) return this.#sleepUntil(start)
    if (
      pause?.failures &&
      !this.#isFlowing &&
      !(await takeRetryTurn(context.resources.store, name))
    ) {
      this.#pause.extend()
      return true
    }

    const wave = this.#isFlowing ? await waveOf(jobs, context) : [first]
    const rate = rateOf(context.resources.config, first)
    const turn = rate
      ? (this.#keptTurn() ?? (await reserveTurn(context.resources.store, rate, wave.length)))
      : undefined
    if (turn && turn.start - AWAKE_BEFORE_TURN > Date.now()) {
      this.#setup.storage.put(`turn:${name}`, turn)
      return this.#sleepUntil(turn.start - AWAKE_BEFORE_TURN)
    }

    const tries = wave.slice(0, turn?.size).map(async (job, index) => {
      if (turn) await scheduler.wait(Math.max(0, turn.start + index * turn.gap - Date.now()))
      return { job, turn, result: await this.#send(job) }
    })
    this.#unrecorded = this.#pause.after(await Promise.all(tries))
    // A skipped job counts too, or each of a row of them would wait for a turn to retry.
    this.#isFlowing = this.#unrecorded.every(({ retry }) => !retry)
    await this.#record()
    return true
  }

  async #sleepUntil(time: number): Promise<false> {
    await this.#setup.wakeAt(time)
    return false
  }

  /** Takes up the turn that the lane went to sleep for, unless it has been missed. */
  #keptTurn(): Turn | undefined {
    const { storage, name } = this.#setup
    const turn = storage.get<Turn>(`turn:${name}`)
    if (turn) storage.delete(`turn:${name}`)
    return turn && Date.now() < turn.start + turn.gap ? turn : undefined
  }

  async #send(job: NextJob): Promise<Outcome> {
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
}

/**
 * The jobs that may go at once without losing their order: notifications of one message, or else
 * one job. Mails with files go singly, since each takes several times their size while it is built.
 */
async function waveOf(jobs: NextJob[], context: JobContext): Promise<NextJob[]> {
  const number = jobs[0]?.message ?? 0
  const end = jobs.findIndex((job) => job.kind !== 'notification' || job.message !== number)
  const wave = end === -1 ? jobs : jobs.slice(0, end)
  const mayGoTogether = wave.length > 1 && (await context.message(number))?.attachments.length === 0
  return mayGoTogether ? wave : jobs.slice(0, 1)
}
