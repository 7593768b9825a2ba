import { ascii, hasAt } from '../../parse/bytes.ts'
import { Cursor, unlessMalformed } from '../../parse/cursor.ts'

export const EXIF_HEADER = ascii('Exif\0\0')
const ORIENTATION_TAG = 0x0112
const LONG = 4

/** EXIF data that holds only the orientation of `exif`, or nothing if the picture is upright. */
export function orientationOnly(exif: Uint8Array): Uint8Array | undefined {
  const tiff = exif.subarray(hasAt(exif, 0, EXIF_HEADER) ? EXIF_HEADER.length : 0)
  const orientation = unlessMalformed(() => readOrientation(tiff)) ?? 1
  if (orientation < 2 || orientation > 8) return undefined
  // A TIFF header, a directory with one entry of one short, and no next directory.
  const entry = `0112000300000001000${orientation}0000`
  return Uint8Array.fromHex(`4d4d002a000000080001${entry}00000000`)
}

function readOrientation(tiff: Uint8Array): number | undefined {
  const cursor = new Cursor(tiff, hasAt(tiff, 0, ascii('II')) ? 'little' : 'big')
  cursor.take(4)
  cursor.at = cursor.uint(4)
  for (let left = cursor.uint(2); left > 0; left--) {
    const [tag, type] = [cursor.uint(2), cursor.uint(2)]
    cursor.take(4)
    if (tag === ORIENTATION_TAG) return cursor.uint(type === LONG ? 4 : 2)
    cursor.take(4)
  }
  return undefined
}
