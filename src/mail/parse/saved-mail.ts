import { utf8 } from '../../lib/bytes.ts'
import { CR, hasAt, isBlank, LF, nextLine } from './bytes.ts'
import { decodeText, utf16Order } from './charset.ts'
import { startsField } from './part.ts'

const UTF8_MARK = [0xef, 0xbb, 0xbf]
const MBOX_LINE = utf8('From ')

/** Undoes what editors and mailboxes do to a mail that was saved as a file. */
export function asOnTheWire(saved: Uint8Array): Uint8Array {
  let bytes = utf16Order(saved) ? utf8(decodeText(saved)) : saved
  if (hasAt(bytes, 0, UTF8_MARK)) bytes = bytes.subarray(UTF8_MARK.length)
  if (endsLinesWithCr(bytes)) bytes = bytes.map((byte) => (byte === CR ? LF : byte))
  let start = 0
  while (bytes[start] === CR || bytes[start] === LF || isBlank(bytes[start])) start++
  if (hasAt(bytes, start, MBOX_LINE) && !startsField(bytes, start)) start = nextLine(bytes, start)
  return bytes.subarray(start)
}

/** A lone CR inside a header must not count: it would start a header that no server saw. */
function endsLinesWithCr(bytes: Uint8Array): boolean {
  const firstLf = bytes.indexOf(LF)
  return (firstLf < 0 || firstLf === bytes.length - 1) && bytes.includes(CR)
}
