import { utf8 } from '../../lib/bytes.ts'
import { LIMITS } from '../../limits.ts'
import { hasAt } from '../../mail/parse/bytes.ts'
import { BACKSLASH, COMMA, closes, opens, QUOTE } from '../shared/json-shape.ts'
import { MalformedPayload } from '../shared/payload.ts'
import type { BatchEntry } from '../types.ts'

const MIB = 1024 * 1024
const OPENING_BRACKET = 0x5b
const LETTER_U = 0x75
const SPACE = 0x20

const RAW_KEY = utf8('raw_msg')
/** Mandrill promises at most 1,000. */
const MAX_ENTRIES = 10_000
/** The largest mail that we take, with room for JSON's escapes. */
const RAW_BYTES = LIMITS.mailBytes + 3 * MIB
/** For the other long strings together, which only repeat the raw mail's text and files. */
const REPEAT_BYTES = 10 * MIB
/** So much of every string is kept, so that a recipient which follows the files survives. */
const SHORT_BYTES = 1024

/**
 * Splits a JSON array into its entries as the bytes arrive. An entry's long strings are cut off
 * where it would outgrow a request, so no batch is too large to read.
 */
export class BatchSplitter {
  #buffer: Uint8Array
  #length = 0
  #entries = 0
  #place: 'before' | 'inside' | 'after' = 'before'
  #depth = 0
  /** Where the string that is being read starts in the buffer, or -1 outside a string. */
  #stringStart = -1
  /** How many bytes of an escape are still to come. A string is never cut inside one. */
  #escapeLeft = 0
  #isKeeping = true
  /** Which allowance the present string draws on, or else the next. */
  #part: 'raw' | 'repeats' = 'repeats'
  #room = { raw: RAW_BYTES, repeats: REPEAT_BYTES }
  #cut = { raw: false, repeats: false }

  constructor(expectedBytes: number) {
    this.#buffer = new Uint8Array(Math.min(Math.max(expectedBytes, 1024), LIMITS.requestBytes))
  }

  /** The entries that these bytes complete. Each is valid only until the next is asked for. */
  *write(bytes: Uint8Array): Generator<BatchEntry> {
    for (let at = 0; at < bytes.length; ) {
      if (this.#stringStart >= 0) at = this.#readString(bytes, at)
      else if (this.#readStructure(bytes[at++] ?? 0) && this.#length > 0) yield this.#takeEntry()
    }
  }

  /** Throws unless the array has been read to its end. */
  end(): void {
    if (this.#place !== 'after') throw notAnArray()
  }

  /** Whether this byte ends an entry. */
  #readStructure(byte: number): boolean {
    if (byte <= SPACE) return false
    if (this.#place !== 'inside') {
      if (this.#place === 'after' || byte !== OPENING_BRACKET) throw notAnArray()
      this.#place = 'inside'
      return false
    }
    if (this.#depth === 0 && (byte === COMMA || closes(byte))) {
      if (byte !== COMMA) this.#place = 'after'
      return true
    }
    this.#keep(byte)
    if (opens(byte)) this.#depth++
    else if (closes(byte)) this.#depth--
    else if (byte === QUOTE) this.#stringStart = this.#length
    return false
  }

  /** Reads to the end of the string, or of the bytes, and gives that place. */
  #readString(bytes: Uint8Array, start: number): number {
    for (let at = start; at < bytes.length; at++) {
      const byte = bytes[at] ?? 0
      if (this.#escapeLeft > 0) {
        this.#escapeLeft = this.#escapeLeft === 1 && byte === LETTER_U ? 4 : this.#escapeLeft - 1
      } else if (byte === QUOTE) {
        this.#endString()
        return at + 1
      } else {
        if (byte === BACKSLASH) this.#escapeLeft = 1
        this.#isKeeping &&=
          this.#room[this.#part] > 0 || this.#length - this.#stringStart < SHORT_BYTES
      }
      if (!this.#isKeeping) continue
      this.#keep(byte)
      this.#room[this.#part]--
    }
    return bytes.length
  }

  #endString(): void {
    const start = this.#stringStart
    const isRawKey = this.#length - start === RAW_KEY.length && hasAt(this.#buffer, start, RAW_KEY)
    if (!this.#isKeeping) this.#cut[this.#part] = true
    this.#keep(QUOTE)
    this.#part = isRawKey ? 'raw' : 'repeats'
    this.#stringStart = -1
    this.#isKeeping = true
  }

  /** Past a request's size bytes are dropped, and the entry is then no JSON. */
  #keep(byte: number): void {
    if (this.#length === this.#buffer.length) {
      if (this.#length === LIMITS.requestBytes) return
      const larger = new Uint8Array(Math.min(4 * this.#length, LIMITS.requestBytes))
      larger.set(this.#buffer)
      this.#buffer = larger
    }
    this.#buffer[this.#length++] = byte
  }

  #takeEntry(): BatchEntry {
    if (++this.#entries > MAX_ENTRIES) {
      throw new MalformedPayload(`the batch has over ${MAX_ENTRIES} entries`)
    }
    const entry = { json: this.#buffer.subarray(0, this.#length), cut: this.#cut }
    this.#length = 0
    this.#part = 'repeats'
    this.#room = { raw: RAW_BYTES, repeats: REPEAT_BYTES }
    this.#cut = { raw: false, repeats: false }
    return entry
  }
}

const notAnArray = (): MalformedPayload => new MalformedPayload('the batch is not a JSON array')
