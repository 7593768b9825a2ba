import { concat } from '../../../lib/bytes.ts'
import { ascii, hasAt } from '../../parse/bytes.ts'
import { Cursor, Malformed } from '../../parse/cursor.ts'
import { EXIF_HEADER, orientationOnly } from './orientation.ts'
import { bigEndian, MAX_PARTS, type Stripped } from './stripped.ts'

const MARKER = {
  start: 0xd8,
  end: 0xd9,
  scan: 0xda,
  jfif: 0xe0,
  exif: 0xe1,
  icc: 0xe2,
  adobe: 0xee,
}
const JFIF = ascii('JFIF\0')
const ICC = ascii('ICC_PROFILE\0')
const ADOBE = ascii('Adobe')
/** Up to the size of its thumbnail in JFIF's segment, and all that is defined of Adobe's. */
const SETTINGS_BYTES = 12

/** Frame headers, and Huffman, quantisation and restart tables. */
const isTable = (marker: number): boolean => marker >= 0xc0 && marker <= 0xdf
const isFrame = (marker: number): boolean =>
  marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker)
/** What 0xFF is followed by inside a scan: a stuffed zero, a restart marker or more padding. */
const isInScan = (byte: number): boolean =>
  byte === 0 || (byte >= 0xd0 && byte <= 0xd7) || byte === 0xff

const segment = (marker: number, ...content: Uint8Array[]): Uint8Array => {
  const body = concat(content)
  return concat([Uint8Array.of(0xff, marker), bigEndian(body.length + 2, 2), body])
}

/** Ends with the first picture. Previews, depth maps and a motion photo's video come after it. */
export function stripJpeg(jpeg: Uint8Array): Stripped {
  const stripped: Stripped = { pieces: [jpeg.subarray(0, 2)] }
  const { pieces } = stripped
  const seen = { frame: false, scan: false, exif: false }
  const cursor = new Cursor(jpeg, 'big')
  cursor.at = 2
  for (let count = 0; ; count++) {
    if (count > MAX_PARTS) throw new Malformed()
    // Decoders pass over stray bytes between segments.
    const start = nextMarker(jpeg, cursor.at)
    const marker = jpeg[start + 1]
    if (marker === undefined || marker === MARKER.end || marker === MARKER.start) break
    cursor.at = start + 2
    const length = cursor.left >= 2 ? cursor.uint(2) - 2 : -1
    if (length < 0 || length > cursor.left) break
    const body = cursor.take(length)

    if (marker === MARKER.scan) cursor.at = nextMarker(jpeg, cursor.at)
    seen.frame ||= isFrame(marker)
    seen.scan ||= marker === MARKER.scan && seen.frame
    if (isTable(marker) || (marker === MARKER.icc && hasAt(body, 0, ICC))) {
      pieces.push(jpeg.subarray(start, cursor.at))
    } else if (marker === MARKER.jfif && hasAt(body, 0, JFIF)) {
      pieces.push(segment(marker, body.subarray(0, SETTINGS_BYTES), new Uint8Array(2)))
    } else if (marker === MARKER.adobe && hasAt(body, 0, ADOBE)) {
      // It says whether the colours are CMYK, RGB or YCbCr.
      pieces.push(segment(marker, body.subarray(0, SETTINGS_BYTES)))
    } else if (marker === MARKER.exif && hasAt(body, 0, EXIF_HEADER) && !seen.exif) {
      seen.exif = true
      const exif = orientationOnly(body)
      stripped.own = exif && segment(marker, EXIF_HEADER, exif)
      if (stripped.own) pieces.push(stripped.own)
    }
  }
  if (!seen.scan) throw new Malformed()
  pieces.push(Uint8Array.of(0xff, MARKER.end))
  return stripped
}

function nextMarker(jpeg: Uint8Array, from: number): number {
  let at = jpeg.indexOf(0xff, from)
  while (at >= 0 && isInScan(jpeg[at + 1] ?? 0)) at = jpeg.indexOf(0xff, at + 1)
  return at < 0 ? jpeg.length : at
}
