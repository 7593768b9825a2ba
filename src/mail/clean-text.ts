import { utf8 } from '../lib/bytes.ts'

/** Text as we store it: LF line ends, and nothing that SQLite or JSON would damage. */
export const cleanText = (text: string): string =>
  text.toWellFormed().replace(/\r\n?/g, '\n').replaceAll('\0', '')

/** Text that cannot end a header: each run of line breaks and control characters is one space. */
export const oneLine = (text: string): string =>
  text
    .toWellFormed()
    .replace(/[\p{Cc}\u2028\u2029]+/gu, ' ')
    .trim()

export const fitsBytes = (text: string, bytes: number): boolean =>
  text.length * 3 <= bytes || (text.length <= bytes && utf8(text).length <= bytes)

/** The longest start of `text` within `bytes` of UTF-8, ending between words where it can. */
export function cutText(text: string, bytes: number): string {
  if (fitsBytes(text, bytes)) return text
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(bytes))
  const lastSpace = Math.max(text.lastIndexOf(' ', read), text.lastIndexOf('\n', read))
  return text.slice(0, lastSpace > Math.max(0, read - 100) ? lastSpace : read)
}
