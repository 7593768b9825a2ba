import { concat } from '../../../lib/bytes.ts'
import { unlessMalformed } from '../../parse/cursor.ts'
import type { PictureFormat } from '../picture-format.ts'
import { stripHeif } from './heif.ts'
import { stripJpeg } from './jpeg.ts'
import { stripPng } from './png.ts'
import type { Stripped } from './stripped.ts'
import { hasTraceOfMetadata } from './traces.ts'
import { stripWebp } from './webp.ts'

const STRIPPERS: Record<PictureFormat, (picture: Uint8Array) => Stripped> = {
  jpeg: stripJpeg,
  png: stripPng,
  webp: stripWebp,
  heif: stripHeif,
}

/**
 * A picture with only what is needed to show it: its pixels, which are not recompressed, its colour
 * profile and its orientation. Nothing if metadata may be left in it.
 *
 * Each format keeps the parts that it knows and drops all others. In a damaged file, a part that is
 * kept can run over one that should go, so the result is searched too. A file that cannot be parsed
 * at all is passed on only if that search finds nothing.
 */
export function withoutMetadata(
  picture: Uint8Array,
  format: PictureFormat,
): Uint8Array | undefined {
  const stripped = unlessMalformed(() => STRIPPERS[format](picture))
  if (!stripped) return hasTraceOfMetadata(picture, { withComments: true }) ? undefined : picture
  const { pieces, own } = stripped
  return pieces.some((piece) => piece !== own && hasTraceOfMetadata(piece))
    ? undefined
    : concat(pieces)
}
