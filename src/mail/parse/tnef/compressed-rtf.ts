import { ascii } from '../bytes.ts'
import { Cursor, Malformed } from '../cursor.ts'

/** What the window holds before the first byte, as MS-OXRTFCP 2.1.2.1 fixes it. */
const PRELUDE =
  '{\\rtf1\\ansi\\mac\\deff0\\deftab720{\\fonttbl;}{\\f0\\fnil \\froman \\fswiss \\fmodern ' +
  '\\fscript \\fdecor MS Sans SerifSymbolArialTimes New RomanCourier{\\colortbl\\red0\\green0' +
  '\\blue0\r\n\\par \\pard\\plain\\f0\\fs20\\b\\i\\u\\tab\\tx'

const WINDOW_BYTES = 4096
const MAX_RTF_BYTES = 8 * 1024 * 1024
/** A reference of two bytes and a bit gives at most 17. */
const MAX_GROWTH = 8

/** Undoes Outlook's LZ77 compression. Throws `Malformed` for a damaged or oversized body. */
export function decompressRtf(compressed: Uint8Array): Uint8Array {
  const cursor = new Cursor(compressed, 'little')
  cursor.take(4)
  const [size, method] = [cursor.uint(4), cursor.tag()]
  cursor.take(4)
  if (size > MAX_RTF_BYTES) throw new Malformed()
  if (method === 'MELA') return cursor.take(Math.min(size, cursor.left))
  if (method !== 'LZFu' || size > cursor.left * MAX_GROWTH) throw new Malformed()

  const window = new Uint8Array(WINDOW_BYTES)
  window.set(ascii(PRELUDE))
  const rtf = new Uint8Array(size)
  let length = 0
  const position = (): number => (PRELUDE.length + length) % WINDOW_BYTES
  const write = (byte: number): void => {
    window[position()] = byte
    rtf[length++] = byte
  }
  // Each bit of a control byte says whether a literal or a reference comes next.
  for (let control = 1; length < size; control >>= 1) {
    if (control === 1) control = cursor.uint(1) | 0x100
    if ((control & 1) === 0) {
      write(cursor.uint(1))
      continue
    }
    const reference = cursor.uint(1) * 256 + cursor.uint(1)
    const [from, count] = [reference >> 4, (reference & 15) + 2]
    if (from === position()) break
    for (let index = 0; index < count; index++) write(window[(from + index) % WINDOW_BYTES] ?? 0)
  }
  return rtf.subarray(0, length)
}
