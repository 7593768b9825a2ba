import { fromUtf8 } from './bytes.ts'

/** Either alphabet, with or without padding and line breaks. */
export function readBase64(text: string): Uint8Array | undefined {
  // The decoder skips spaces, and so would take plain words.
  if (/\S \S/.test(text)) return undefined
  try {
    return Uint8Array.fromBase64(text, { alphabet: /[-_]/.test(text) ? 'base64url' : 'base64' })
  } catch {
    return undefined
  }
}

const PIECE = 64 * 1024

/** The same for a long text, which is overwritten piece by piece so that it is never copied whole. */
export function readBase64InPlace(text: Uint8Array): Uint8Array | undefined {
  let length = 0
  let leftOver = ''
  for (let at = 0; at < text.length; at += PIECE) {
    const digits = leftOver + fromUtf8(text.subarray(at, at + PIECE)).replace(/\s+/g, '')
    const whole = at + PIECE < text.length ? digits.length - (digits.length % 4) : digits.length
    const decoded = readBase64(digits.slice(0, whole))
    if (!decoded) return undefined
    text.set(decoded, length)
    length += decoded.length
    leftOver = digits.slice(whole)
  }
  return text.subarray(0, length)
}
