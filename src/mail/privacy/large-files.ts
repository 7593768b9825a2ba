import { utf8 } from '../../lib/bytes.ts'
import { decodePieces } from '../parse/charset.ts'
import { type MaskRules, maskPieces } from './mask.ts'

/** Masking a whole file takes about ten times its size. */
export const LARGE_FILE_BYTES = 2 * 1024 * 1024

/** What `maskFileContent` gives for plain text, a piece at a time. */
export function* maskLargeFile(content: Uint8Array, rules: MaskRules): Generator<Uint8Array> {
  if (!hasAnythingToHide(content, rules)) return yield content
  // Without a byte order mark, an editor would expect the encoding that the file had before.
  if (!isPlainUtf8(content)) yield utf8('\uFEFF')
  for (const piece of maskPieces(decodePieces(content), rules)) yield utf8(piece)
}

function hasAnythingToHide(content: Uint8Array, rules: MaskRules): boolean {
  let unmatched = ''
  const remembered = decodePieces(content).map((piece) => {
    unmatched += piece
    return piece
  })
  for (const masked of maskPieces(remembered, rules)) {
    if (!unmatched.startsWith(masked)) return true
    unmatched = unmatched.slice(masked.length)
  }
  return unmatched !== ''
}

const isPlainUtf8 = (content: Uint8Array): boolean =>
  decodePieces(content).reduce((length, piece) => length + utf8(piece).length, 0) === content.length
