/** Binary data is not what its format says, or needs more work than is allowed. */
export class Malformed extends Error {}

/** What `read` gives, or nothing if the data is malformed. */
export function unlessMalformed<T>(read: () => T): T | undefined {
  try {
    return read()
  } catch (error) {
    if (error instanceof Malformed) return undefined
    throw error
  }
}

/** Reads binary fields in order, and throws `Malformed` rather than pass the end. */
export class Cursor {
  at = 0
  readonly #bytes: Uint8Array
  readonly #order: 'big' | 'little'

  constructor(bytes: Uint8Array, order: 'big' | 'little') {
    this.#bytes = bytes
    this.#order = order
  }

  get left(): number {
    return this.#bytes.length - this.at
  }

  /** A view of the next bytes, not a copy. */
  take(length: number): Uint8Array {
    const start = this.#advance(length)
    return this.#bytes.subarray(start, this.at)
  }

  /** An unsigned integer of `size` bytes. */
  uint(size: number): number {
    const start = this.#advance(size)
    let value = 0
    for (let index = 0; index < size; index++) {
      const at = this.#order === 'big' ? start + index : this.at - 1 - index
      value = value * 256 + (this.#bytes[at] ?? 0)
    }
    return value
  }

  /** The four letters that name a chunk or a box. */
  tag(): string {
    return String.fromCharCode(...this.take(4))
  }

  #advance(length: number): number {
    if (length < 0 || length > this.left) throw new Malformed()
    this.at += length
    return this.at - length
  }
}
