import { type Api, isTemporary } from './api.ts'
import { pause } from './socket.ts'

export interface Watcher {
  onUpdate(): void
  onError(error: unknown): void
}

const LONGEST_WAIT_MS = 30_000

/** Something read from the API and kept current. Its reads run in turn, so none undoes a later one. */
export abstract class Reading {
  /** Why the last read failed. */
  error: unknown
  protected readonly api: Api
  readonly #watcher: Watcher
  #queue: Promise<void> = Promise.resolve()
  #isRefreshQueued = false
  #failures = 0
  #isClosed = false

  constructor(api: Api, watcher: Watcher) {
    this.api = api
    this.#watcher = watcher
  }

  protected abstract update(): Promise<void>

  /** Any number of calls during one read cause one more read. */
  refresh(): void {
    if (this.#isRefreshQueued) return
    this.#isRefreshQueued = true
    void this.inTurn(async () => {
      this.#isRefreshQueued = false
      await this.update()
    })
  }

  close(): void {
    this.#isClosed = true
  }

  protected inTurn(read: () => Promise<void>): Promise<void> {
    this.#queue = this.#queue.then(async () => {
      if (this.#isClosed) return
      try {
        await read()
        this.error = undefined
        this.#failures = 0
      } catch (error) {
        this.error = error
        if (!this.#isClosed) this.#watcher.onError(error)
        // The socket tells of a change only once.
        const wait = Math.min(LONGEST_WAIT_MS, 1000 * 2 ** this.#failures++)
        if (isTemporary(error)) void pause(wait).then(() => this.refresh())
      }
      if (!this.#isClosed) this.#watcher.onUpdate()
    })
    return this.#queue
  }
}
