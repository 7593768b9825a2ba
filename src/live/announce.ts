import { describeError, log } from '../lib/log.ts'
import { announcementDelete, announcementsRead, TOKENS_ENDED } from '../store/announcements.ts'
import type { AnnouncementRow } from '../store/schema.ts'
import { batch, commit, type Database } from '../store/store.ts'

/** The way to the objects that hold people's sockets. */
export interface Hubs {
  tell(announcement: AnnouncementRow): Promise<void>
}

export interface Announcing {
  store: Database
  hubs: Hubs
}

/** Pushes what is stored under this id. What cannot be pushed stays stored, and is thrown for. */
export async function announce({ store, hubs }: Announcing, id: string): Promise<void> {
  const [rows] = await batch(store, [announcementsRead(store, { id })])
  const pushes = await Promise.allSettled(rows.map((row) => hubs.tell(row)))
  await commit(
    store,
    rows
      .filter((_, at) => pushes[at]?.status === 'fulfilled')
      .map(({ listener, write }) =>
        announcementDelete(store, { conversationId: id, listener, write }),
      ),
  )
  for (const push of pushes) if (push.status === 'rejected') throw push.reason
}

/** Follows a commit that ended tokens. Their sockets hear nothing more, so this can be left to the sweep. */
export const closeEndedSockets = (services: Announcing): Promise<void> =>
  announce(services, TOKENS_ENDED).catch(logFailure)

const logFailure = (error: unknown): void =>
  log('warn', 'live.push-failed', { error: describeError(error) })

/** By the alarm, a few seconds apart. After that, the sweep tries. */
const RETRIES = 5

/** Pushes one conversation's announcements, in order, and with no change waiting for it. */
export class Announcer {
  readonly #push: () => Promise<void>
  readonly #retrySoon: () => Promise<void>
  #isDue = false
  #isRunning = false
  #failures = 0

  constructor(push: () => Promise<void>, retrySoon: () => Promise<void>) {
    this.#push = push
    this.#retrySoon = retrySoon
  }

  /** To be called whenever D1 turns out to hold announcements. */
  start(): void {
    this.#isDue = true
    this.resume()
  }

  /** Carries on after a failure, and otherwise does nothing. */
  resume(): void {
    if (this.#isDue && !this.#isRunning) void this.#run()
  }

  async #run(): Promise<void> {
    this.#isRunning = true
    try {
      while (this.#isDue) {
        this.#isDue = false
        await this.#push()
      }
      this.#failures = 0
    } catch (error) {
      logFailure(error)
      this.#isDue = true
      if (this.#failures++ < RETRIES) await this.#retrySoon().catch(() => undefined)
    } finally {
      this.#isRunning = false
    }
  }
}
