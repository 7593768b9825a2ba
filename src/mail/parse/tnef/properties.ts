import { Cursor } from '../cursor.ts'

/** A MAPI property's first value. */
export interface Property {
  type: number
  value: Uint8Array
}

export type Properties = Map<number, Property>

/** The properties that are read. */
export const ID = {
  body: 0x1000,
  rtf: 0x1009,
  html: 0x1013,
  displayName: 0x3001,
  data: 0x3701,
  shortName: 0x3704,
  longName: 0x3707,
  mimeType: 0x370e,
  contentId: 0x3712,
  internetCodePage: 0x3fde,
}
const WANTED = new Set(Object.values(ID))

export const TYPE = { object: 0x0d, string: 0x1e, unicode: 0x1f, binary: 0x102 }
const MULTIPLE = 0x1000
const FIRST_NAMED_ID = 0x8000
const GUID_BYTES = 16

/** The bytes that a value takes, padding included, for the types whose values state no length. */
const FIXED_SIZES = new Map([
  ...[0x01, 0x02, 0x03, 0x04, 0x0a, 0x0b].map((type) => [type, 4] as const),
  ...[0x05, 0x06, 0x07, 0x14, 0x40].map((type) => [type, 8] as const),
  [0x48, GUID_BYTES],
])

/**
 * Adds a list of properties (MS-OXTNEF 2.1.3.4) to `found`. Throws `Malformed` where it is damaged.
 */
export function readProperties(list: Uint8Array, found: Properties): void {
  const cursor = new Cursor(list, 'little')
  for (let left = cursor.uint(4); left > 0; left--) {
    const [flaggedType, id] = [cursor.uint(2), cursor.uint(2)]
    if (id >= FIRST_NAMED_ID) skipName(cursor)
    const type = flaggedType & ~MULTIPLE
    const size = FIXED_SIZES.get(type)
    const count = size && type === flaggedType ? 1 : cursor.uint(4)
    for (let index = 0; index < count; index++) {
      const value = size ? cursor.take(size) : takePadded(cursor)
      if (index === 0 && WANTED.has(id)) found.set(id, { type, value })
    }
  }
}

function skipName(cursor: Cursor): void {
  cursor.take(GUID_BYTES)
  const isString = cursor.uint(4) === 1
  if (isString) takePadded(cursor)
  else cursor.take(4)
}

function takePadded(cursor: Cursor): Uint8Array {
  const value = cursor.take(cursor.uint(4))
  cursor.take(Math.min(-value.length & 3, cursor.left))
  return value
}
