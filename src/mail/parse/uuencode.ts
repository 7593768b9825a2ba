import { concat } from '../../lib/bytes.ts'
import type { MailFile } from '../types.ts'
import { ascii, CR, hasAt, isBlank, LF, nextLine } from './bytes.ts'
import { decodeText } from './charset.ts'
import { namedFile } from './file-types.ts'

const BEGIN = ascii('begin ')
const END = ascii('end')
const [SPACE, BACKTICK] = [0x20, 0x60]
const MAX_BEGIN_LINE = 1024
const MAX_FILES = 200

/** The content of a part whose transfer encoding is uuencode. A damaged one is left as it is. */
export function decodePart(body: Uint8Array): Uint8Array {
  let start = 0
  for (let at = 0; at < body.length && start === 0; at = nextLine(body, at)) {
    if (beginsAt(body, at)) start = nextLine(body, at)
  }
  // The header vouches for the encoding, so the lines around the data may be missing.
  const { end, size, isClosed } = measure(body, start)
  return isClosed || (end === body.length && size > 0) ? decodeLines(body, start, size) : body
}

/** Takes whole blocks, from `begin 644 name` to `end`, out of a text. Anything less stays text. */
export function liftFiles(text: Uint8Array): { rest: Uint8Array; files: MailFile[] } {
  const kept: Uint8Array[] = []
  const files: MailFile[] = []
  let keptFrom = 0
  for (let at = 0; at < text.length && files.length < MAX_FILES; ) {
    const start = nextLine(text, at)
    const block = beginsAt(text, at) ? measure(text, start) : undefined
    if (block?.isClosed && block.size > 0) {
      files.push(namedFile(nameAt(text, at), decodeLines(text, start, block.size)))
      kept.push(text.subarray(keptFrom, at))
      keptFrom = block.end
    }
    at = block?.end ?? start
  }
  return { rest: concat([...kept, text.subarray(keptFrom)]), files }
}

const isOctal = (byte = 0): boolean => byte >= 0x30 && byte <= 0x37

/** Whether a line starts with `begin` and a file's mode. */
const beginsAt = (bytes: Uint8Array, at: number): boolean =>
  hasAt(bytes, at, BEGIN) && [0, 1, 2].every((index) => isOctal(bytes[at + BEGIN.length + index]))

const nameAt = (bytes: Uint8Array, at: number): string =>
  decodeText(lineAt(bytes, at).subarray(0, MAX_BEGIN_LINE)).replace(/^begin \d+/, '')

const digit = (byte: number): number => (byte - SPACE) & 63

/** The line at `at`, without its end or the spaces that mail servers trim and add. */
function lineAt(bytes: Uint8Array, at: number): Uint8Array {
  let end = nextLine(bytes, at)
  while (end > at && (bytes[end - 1] === LF || bytes[end - 1] === CR || isBlank(bytes[end - 1])))
    end--
  return bytes.subarray(at, end)
}

/** How far lines of data go on from `start`, and how many bytes they hold. */
function measure(
  bytes: Uint8Array,
  start: number,
): { end: number; size: number; isClosed: boolean } {
  let size = 0
  for (let at = start; at < bytes.length; at = nextLine(bytes, at)) {
    const line = lineAt(bytes, at)
    if (line.length === END.length && hasAt(line, 0, END)) {
      return { end: nextLine(bytes, at), size, isClosed: true }
    }
    size += digit(line[0] ?? SPACE)
    // Trimmed lines can claim far more than they hold, which must not multiply the memory needed.
    const isBelievable = size <= 2 * (at - start) + 4096
    if (!isData(line) || !isBelievable) return { end: at, size, isClosed: false }
  }
  return { end: bytes.length, size, isClosed: false }
}

function isData(line: Uint8Array): boolean {
  // Some encoders add a character or two as a checksum.
  const longest = 1 + Math.ceil(digit(line[0] ?? SPACE) / 3) * 4 + 2
  return line.length <= longest && line.every((byte) => byte >= SPACE && byte <= BACKTICK)
}

function decodeLines(bytes: Uint8Array, start: number, size: number): Uint8Array {
  const decoded = new Uint8Array(size)
  for (let at = start, length = 0; length < size; at = nextLine(bytes, at)) {
    const line = lineAt(bytes, at)
    const count = digit(line[0] ?? SPACE)
    for (let index = 0; index < count; index++) {
      const first = 1 + Math.floor((index * 4) / 3)
      const pair = (digit(line[first] ?? SPACE) << 6) | digit(line[first + 1] ?? SPACE)
      decoded[length++] = pair >> (4 - 2 * (index % 3))
    }
  }
  return decoded
}
