import { formatBytes } from '../limits.ts'
import { concat, fromUtf8, hexAt, utf8 } from './bytes.ts'

const QUOTE = 0x22
const BACKSLASH = 0x5c
const LETTER_U = 0x75
const LONG_STRING_BYTES = 2048
/** Parsed JSON can take twenty times the room of its text. */
const MAX_STRUCTURE_BYTES = 4 * 1024 * 1024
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

/**
 * Parses JSON, and hands each long string to `readLong` as a view of `bytes`, which is overwritten
 * to unescape it. With `JSON.parse` alone, a 40 MiB body would be in memory as bytes, as text and as
 * values, which is more than a Worker has. Throws a `SyntaxError`, or a `RangeError` for too much.
 */
export function parseLargeJson(
  bytes: Uint8Array,
  decode: (structure: Uint8Array) => string,
  readLong: (key: string, text: Uint8Array) => unknown,
): unknown {
  const marker = crypto.randomUUID()
  const { structure, strings } = liftLongStrings(bytes, marker)
  if (strings.length === 0) return JSON.parse(decode(structure))
  return JSON.parse(decode(structure), (key, value: unknown) => {
    const long =
      typeof value === 'string' &&
      value.startsWith(marker) &&
      strings[Number(value.slice(marker.length))]
    return long ? readLong(key, long) : value
  })
}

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

const isKey = (bytes: Uint8Array, end: number): boolean =>
  /^\s*:/.test(fromUtf8(bytes.subarray(end + 1, end + 100)))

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
