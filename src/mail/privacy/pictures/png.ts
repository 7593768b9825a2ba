import { concat } from '../../../lib/bytes.ts'
import { ascii } from '../../parse/bytes.ts'
import { Cursor, Malformed } from '../../parse/cursor.ts'
import { orientationOnly } from './orientation.ts'
import { bigEndian, MAX_PARTS, type Stripped } from './stripped.ts'

const KEPT = new Set([
  ...['IHDR', 'PLTE', 'IDAT', 'IEND', 'tRNS', 'bKGD', 'pHYs', 'sBIT'],
  // Colour.
  ...['iCCP', 'sRGB', 'gAMA', 'cHRM', 'cICP', 'mDCV', 'cLLI'],
  // Animation.
  ...['acTL', 'fcTL', 'fdAT'],
  // Apple's pixel order, and ImageMagick's orientation.
  ...['CgBI', 'orNT'],
])

const SIGNATURE_BYTES = 8
const CHECKSUM_BYTES = 4

export function stripPng(png: Uint8Array): Stripped {
  const cursor = new Cursor(png, 'big')
  const stripped: Stripped = { pieces: [cursor.take(SIGNATURE_BYTES)] }
  const seen = new Set<string>()
  for (let count = 0; cursor.left >= 8 && !seen.has('IEND'); count++) {
    const start = cursor.at
    const [length, type] = [cursor.uint(4), cursor.tag()]
    if (count > MAX_PARTS || !/^[a-z]{4}$/i.test(type)) throw new Malformed()
    // A picture that was cut short still shows its top.
    const body = cursor.take(Math.min(length + CHECKSUM_BYTES, cursor.left))
    if (KEPT.has(type)) stripped.pieces.push(png.subarray(start, cursor.at))
    if (type === 'eXIf' && !seen.has(type)) {
      const exif = orientationOnly(body)
      stripped.own = exif && chunk(type, exif)
      if (stripped.own) stripped.pieces.push(stripped.own)
    }
    seen.add(type)
  }
  if (!seen.has('IDAT')) throw new Malformed()
  return stripped
}

function chunk(type: string, body: Uint8Array): Uint8Array {
  const named = concat([ascii(type), body])
  return concat([bigEndian(body.length, 4), named, bigEndian(crc32(named), CHECKSUM_BYTES)])
}

function crc32(bytes: Uint8Array): number {
  let crc = ~0
  for (const byte of bytes) {
    crc ^= byte
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0)
  }
  return ~crc >>> 0
}
