import { randomId } from '../../lib/crypto.ts'
import { deleteObjects, rawKey, readBytes } from '../../store/bucket.ts'
import type { Store } from '../../store/store.ts'
import type { BatchEntry } from '../types.ts'

const MEMORY_BYTES = 8 * 1024 * 1024

/**
 * Holds a batch's entries until its signature, which covers them all, has been checked. What does
 * not fit in memory waits in R2, where the sweep for orphans finds it if this request is killed.
 */
export class Spool {
  readonly #store: Store
  readonly #entries: (Omit<BatchEntry, 'json'> & { place: Uint8Array | string })[] = []
  readonly #keys: string[] = []
  #room = MEMORY_BYTES

  constructor(store: Store) {
    this.#store = store
  }

  async add({ json, ...rest }: BatchEntry): Promise<void> {
    if (json.length <= this.#room) {
      this.#room -= json.length
      this.#entries.push({ ...rest, place: json.slice() })
      return
    }
    const key = rawKey(`spool-${randomId()}`)
    this.#keys.push(key)
    await this.#store.bucket.put(key, json)
    this.#entries.push({ ...rest, place: key })
  }

  get isEmpty(): boolean {
    return this.#entries.length === 0
  }

  /** The oldest entry, which the spool then lets go of. */
  async next(): Promise<BatchEntry> {
    const waiting = this.#entries.shift()
    if (!waiting) throw new Error('The spool is empty')
    const { place, ...rest } = waiting
    const json = typeof place === 'string' ? await readBytes(this.#store, place) : place
    if (!json) throw new Error('An entry of the batch has gone from R2')
    return { ...rest, json }
  }

  discard(): Promise<void> {
    return deleteObjects(this.#store, this.#keys)
  }
}
