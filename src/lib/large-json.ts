import { formatBytes } from '../limits.ts'
import { concat, hexAt, utf8 } from './bytes.ts'

const SPACE = 0x20
const QUOTE = 0x22
const COLON = 0x3a
const BACKSLASH = 0x5c
const LETTER_U = 0x75
const LONG_STRING_BYTES = 2048
/** Parsed JSON can take twenty times the room of its text. */
const MAX_STRUCTURE_BYTES = 4 * 1024 * 1024
/** Copying a value to a Durable Object recurses, and fails on one that is deep enough. */
const MAX_DEPTH = 500
/** The top six bits of each half of a UTF-16 pair. */
const HIGH_SURROGATES = 0b110110
const LOW_SURROGATES = 0b110111
const SHORT_ESCAPES = new Map(
  Object.entries({
    '"': '"',
    '\\': '\\',
    '/': '/',
    b: '\b',
    f: '\f',
    n: '\n',
    r: '\r',
    t: '\t',
  }).map(([letter, meaning]) => [letter.charCodeAt(0), meaning.charCodeAt(0)]),
)

const encoder = new TextEncoder()

/** The keys and indexes that lead to a value. */
export type JsonPath = readonly string[]

export class NestingError extends RangeError {
  constructor([field = 'JSON']: JsonPath) {
    super(`${field.slice(0, 100)}: may be nested at most ${MAX_DEPTH} levels deep`)
  }
}

/**
 * Parses JSON, and hands each long string to `readLong` as a view of `bytes`, which is overwritten
 * to unescape it. With `JSON.parse` alone, a 40 MiB body would be in memory as bytes, as text and as
 * values, which is more than a Worker has. Throws a `SyntaxError`, or a `RangeError` for too much.
 */
export function parseLargeJson(
  bytes: Uint8Array,
  decode: (structure: Uint8Array) => string,
  readLong: (path: JsonPath, text: Uint8Array) => unknown,
): unknown {
  const marker = crypto.randomUUID()
  const { structure, strings } = liftLongStrings(bytes, marker)
  const path: string[] = []

  // A reviver would not know the path, and would overflow the stack before any depth was checked.
  function restore(value: unknown): unknown {
    if (typeof value === 'string') {
      const long = value.startsWith(marker) && strings[Number(value.slice(marker.length))]
      return long ? readLong(path, long) : value
    }
    if (!isContainer(value)) return value
    if (path.length > MAX_DEPTH) throw new NestingError(path)
    for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      path.push(String(key))
      value[key] = restore(value[key])
      path.pop()
    }
    return value
  }
  return restore(JSON.parse(decode(structure)))
}

const isContainer = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null

/** Whether a value has more levels of arrays and objects than a field of a request may have. */
export const isTooDeep = (value: unknown, levels = MAX_DEPTH): boolean =>
  isContainer(value) &&
  (levels === 0 || Object.values(value).some((inner) => isTooDeep(inner, levels - 1)))

function liftLongStrings(
  bytes: Uint8Array,
  marker: string,
): { structure: Uint8Array; strings: Uint8Array[] } {
  const kept: Uint8Array[] = []
  const strings: Uint8Array[] = []
  let keptTo = 0
  let lifted = 0
  const checkSize = (position: number): void => {
    if (position - lifted <= MAX_STRUCTURE_BYTES) return
    const limit = formatBytes(MAX_STRUCTURE_BYTES)
    throw new RangeError(`the JSON has over ${limit} apart from its long strings`)
  }
  for (let start = bytes.indexOf(QUOTE) + 1; start > 0; ) {
    checkSize(start)
    const end = closingQuote(bytes, start)
    if (end - start > LONG_STRING_BYTES && !isKey(bytes, end)) {
      kept.push(bytes.subarray(keptTo, start), utf8(`${marker}${strings.length}`))
      strings.push(unescapeInPlace(bytes.subarray(start, end)))
      keptTo = end
      lifted += end - start
    }
    start = bytes.indexOf(QUOTE, end + 1) + 1
  }
  checkSize(bytes.length)
  return { structure: concat([...kept, bytes.subarray(keptTo)]), strings }
}

function isKey(bytes: Uint8Array, end: number): boolean {
  let at = end + 1
  while ((bytes[at] ?? COLON) <= SPACE) at++
  return bytes[at] === COLON
}

function closingQuote(bytes: Uint8Array, start: number): number {
  for (let at = start; at < bytes.length; at += bytes[at] === BACKSLASH ? 2 : 1) {
    if (bytes[at] === QUOTE) return at
  }
  throw new SyntaxError('A string has no end')
}

/** No escape is shorter than what it stands for, so writing never overtakes reading. */
function unescapeInPlace(bytes: Uint8Array): Uint8Array {
  let length = 0
  for (let at = 0; at < bytes.length; ) {
    const byte = bytes[at] ?? 0
    const short = byte === BACKSLASH ? SHORT_ESCAPES.get(bytes[at + 1] ?? 0) : byte
    if (short !== undefined) {
      bytes[length++] = short
      at += byte === BACKSLASH ? 2 : 1
      continue
    }
    const unit = codeUnitAt(bytes, at)
    if (Number.isNaN(unit)) throw new SyntaxError('A string has an unknown escape')
    const low = unit >> 10 === HIGH_SURROGATES ? codeUnitAt(bytes, at + 6) : Number.NaN
    const isPair = low >> 10 === LOW_SURROGATES
    const character = isPair ? String.fromCharCode(unit, low) : String.fromCharCode(unit)
    length += encoder.encodeInto(character, bytes.subarray(length)).written
    at += isPair ? 12 : 6
  }
  return bytes.subarray(0, length)
}

/** The value of a `\uXXXX`, or NaN if there is none at this place. */
const codeUnitAt = (bytes: Uint8Array, at: number): number =>
  bytes[at] === BACKSLASH && bytes[at + 1] === LETTER_U ? hexAt(bytes, at + 2, 4) : Number.NaN
