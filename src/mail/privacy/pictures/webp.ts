import { concat } from '../../../lib/bytes.ts'
import { ascii } from '../../parse/bytes.ts'
import { Cursor, Malformed } from '../../parse/cursor.ts'
import { orientationOnly } from './orientation.ts'
import { bigEndian, MAX_PARTS, type Stripped } from './stripped.ts'

const PIXELS = new Set(['VP8 ', 'VP8L', 'ANMF'])
const SETTINGS = new Set(['ALPH', 'ANIM', 'ICCP'])
/** In the first byte of the VP8X chunk, which announces the others. */
const [HAS_EXIF, HAS_XMP] = [0x08, 0x04]
const HEADER_BYTES = 8
const VP8X_BYTES = 10

const header = (type: string, length: number): Uint8Array =>
  concat([ascii(type), bigEndian(length, 4).reverse()])

export function stripWebp(webp: Uint8Array): Stripped {
  const size = new Cursor(webp.subarray(4), 'little').uint(4)
  const cursor = new Cursor(webp.subarray(0, HEADER_BYTES + size), 'little')
  cursor.take(HEADER_BYTES + 4)
  const chunks: Uint8Array[] = []
  let features: Uint8Array | undefined
  let exif: Uint8Array | undefined
  let hasPixels = false
  for (let count = 0; cursor.left >= HEADER_BYTES; count++) {
    if (count > MAX_PARTS) throw new Malformed()
    const start = cursor.at
    const [type, length] = [cursor.tag(), cursor.uint(4)]
    const body = cursor.take(Math.min(length + (length % 2), cursor.left))
    if (type === 'VP8X') features ??= body.slice(0, VP8X_BYTES)
    if (type === 'EXIF') exif ??= body
    if (PIXELS.has(type) || SETTINGS.has(type)) chunks.push(webp.subarray(start, cursor.at))
    hasPixels ||= PIXELS.has(type)
  }
  if (!hasPixels) throw new Malformed()

  const orientation = features && exif && orientationOnly(exif)
  const own = orientation && concat([header('EXIF', orientation.length), orientation])
  if (own) chunks.push(own)
  if (features) {
    features[0] = ((features[0] ?? 0) & ~(HAS_EXIF | HAS_XMP)) | (own ? HAS_EXIF : 0)
    chunks.unshift(header('VP8X', features.length), features)
  }
  const length = chunks.reduce((sum, chunk) => sum + chunk.length, 4)
  return { pieces: [header('RIFF', length), ascii('WEBP'), ...chunks], own }
}
