import { SECOND } from '../lib/time.ts'
import type { Job } from '../store/schema.ts'
import { LANES } from '../store/vocabulary.ts'
import type { JobContext } from './job-context.ts'
import { Lane } from './lane.ts'
import { sendMail } from './send-mail.ts'
import { sendWebhook } from './webhook.ts'

/** Jobs start as soon as they are committed. The alarm takes over if the object dies first. */
const BACKSTOP = 5 * SECOND
/** An object runs one alarm at a time, so a slow lane may hold it only this long. */
const ALARM_TURN = 2 * SECOND

const SENDERS = { mail: sendMail, webhook: sendWebhook }

/** One conversation's pending work: two lanes that never wait for each other, and their alarm. */
export class Outbox {
  readonly #storage: DurableObjectStorage
  readonly #lanes: Lane[]

  constructor(owner: string, storage: DurableObjectStorage, context: JobContext) {
    this.#storage = storage
    const arm = (time: number): Promise<void> => this.#arm(time)
    this.#lanes = LANES.map(
      (name) => new Lane({ name, owner, context, arm, storage: storage.kv, send: SENDERS[name] }),
    )
  }

  /** Arms the alarm, runs the write that commits `jobs`, and starts on them. */
  async around(jobs: Job[], isNewConversation: boolean, write: () => Promise<void>): Promise<void> {
    const due = jobs.filter((job) => job.due !== null)
    if (due.length > 0) await this.#arm(Date.now() + BACKSTOP)
    const takers = this.#lanes.map((lane) => lane.expect(isNewConversation))
    await write()
    for (const [index, take] of takers.entries())
      take(due.filter(({ lane }) => lane === LANES[index]))
  }

  /** Looks in D1 for work, after a write that queued some or whose outcome is in doubt. */
  async recheck(): Promise<void> {
    await this.#arm(Date.now() + BACKSTOP)
    for (const lane of this.#lanes) {
      lane.forget()
      void lane.run()
    }
  }

  async onAlarm(): Promise<void> {
    const finished = Promise.all(this.#lanes.map((lane) => lane.run()))
    const turn = Promise.withResolvers<void>()
    const timer = setTimeout(turn.resolve, ALARM_TURN)
    await Promise.race([finished, turn.promise])
    clearTimeout(timer)
    if (this.#lanes.some((lane) => lane.busy)) await this.#arm(Date.now() + SECOND)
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

  async #arm(time: number): Promise<void> {
    const armed = await this.#storage.getAlarm()
    if (armed === null || time < armed) await this.#storage.setAlarm(time)
  }
}
