import { SECOND } from '../lib/time.ts'
import { lanesOf } from '../store/next-jobs.ts'
import type { LaneName } from '../vocabulary.ts'
import { indexMessages } from './index-messages.ts'
import type { JobContext } from './job-context.ts'
import { Lane } from './lane.ts'
import { sendMail } from './send-mail.ts'
import { sendWebhook } from './webhook.ts'

/** Jobs start as soon as they are committed. The alarm takes over if the object dies first. */
const BACKSTOP = 5 * SECOND
/** An object runs one alarm at a time, so a slow lane may hold it only this long. */
const LONGEST_ALARM = 2 * SECOND

const SENDERS = { mail: sendMail, webhook: sendWebhook, search: indexMessages }

/** One object's pending work: lanes that never wait for each other, and their alarm. */
export class Outbox {
  readonly #storage: DurableObjectStorage
  readonly #lanes: Lane[]

  constructor(owner: string, storage: DurableObjectStorage, context: JobContext) {
    this.#storage = storage
    const wakeAt = (time: number): Promise<void> => this.wakeAt(time)
    this.#lanes = lanesOf(owner).map(
      (name) =>
        new Lane({ name, owner, context, wakeAt, storage: storage.kv, send: SENDERS[name] }),
    )
  }

  get restingLanes(): LaneName[] {
    return this.#lanes.flatMap((lane) => (lane.isRunning ? [] : lane.name))
  }

  /** Comes before a write that queues jobs for these lanes, so that none is stored without an alarm. */
  armBackstop(): Promise<void> {
    return this.wakeAt(Date.now() + BACKSTOP)
  }

  /** Starts on whatever is due, and does not wait for it. */
  start(): void {
    for (const lane of this.#lanes) void lane.run()
  }

  /** Sends whatever is due. While that takes long or is halted, the alarm keeps ringing as a backstop. */
  async onAlarm(): Promise<void> {
    const finished = Promise.all(this.#lanes.map((lane) => lane.run()))
    const timeUp = Promise.withResolvers<void>()
    const timer = setTimeout(timeUp.resolve, LONGEST_ALARM)
    await Promise.race([finished, timeUp.promise])
    clearTimeout(timer)
    if (this.#lanes.some((lane) => lane.isRunning || lane.isHalted))
      await this.wakeAt(Date.now() + SECOND)
  }

  /** Runs `task` while nothing is being sent, so that no send can undo an erasure. */
  async whileHalted<T>(task: () => Promise<T>): Promise<T> {
    const resumes = await Promise.all(this.#lanes.map((lane) => lane.halt()))
    try {
      return await task()
    } finally {
      for (const resume of resumes) resume()
    }
  }

  /** Makes the alarm ring at this time, or sooner. */
  async wakeAt(time: number): Promise<void> {
    const armed = await this.#storage.getAlarm()
    if (armed === null || time < armed) await this.#storage.setAlarm(time)
  }
}
