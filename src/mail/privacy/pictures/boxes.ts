import { concat } from '../../../lib/bytes.ts'
import { ascii } from '../../parse/bytes.ts'
import { Cursor, Malformed } from '../../parse/cursor.ts'
import { bigEndian, MAX_PARTS } from './stripped.ts'

/**
 * A box of the ISO base media file format. `whole` and `body` are views, so writing changes the
 * file.
 */
export interface Box {
  type: string
  /** Where it starts in the bytes that it was read from. */
  at: number
  whole: Uint8Array
  body: Uint8Array
}

export const BOX_HEADER_BYTES = 8
/** The version and flags that open the body of a "full" box. */
export const VERSION_BYTES = 4

/** The boxes that stand one after another in `bytes`, up to the first thing that is not one. */
export function readBoxes(bytes: Uint8Array): Box[] {
  const cursor = new Cursor(bytes, 'big')
  const boxes: Box[] = []
  while (cursor.left >= BOX_HEADER_BYTES) {
    if (boxes.length >= MAX_PARTS) throw new Malformed()
    const { at } = cursor
    const [stated, type] = [cursor.uint(4), cursor.tag()]
    const size = stated === 1 && cursor.left >= 8 ? cursor.uint(8) : stated || bytes.length - at
    const length = at + size - cursor.at
    if (length < 0 || length > cursor.left) break
    boxes.push({ type, at, body: cursor.take(length), whole: bytes.subarray(at, cursor.at) })
  }
  return boxes
}

export function writeBox(type: string, content: Uint8Array[]): Uint8Array {
  const body = concat(content)
  return concat([bigEndian(BOX_HEADER_BYTES + body.length, 4), ascii(type), body])
}

/** Turns these bytes into an empty `free` box of their length, so that nothing after them moves. */
export function blank(place: Uint8Array): void {
  if (place.length < BOX_HEADER_BYTES) throw new Malformed()
  place.fill(0).set(concat([bigEndian(place.length, 4), ascii('free')]))
}
