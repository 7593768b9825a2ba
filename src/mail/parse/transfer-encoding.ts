import { CR, isBlank, LF } from './bytes.ts'

const EQUALS = 0x3d

/** Maps each byte to its place in one of the alphabets, or to -1. */
function digitTable(...alphabets: string[]): Int8Array {
  const table = new Int8Array(256).fill(-1)
  for (const alphabet of alphabets) {
    for (let digit = 0; digit < alphabet.length; digit++) table[alphabet.charCodeAt(digit)] = digit
  }
  return table
}

const BASE64 = digitTable('ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/')
const HEX = digitTable('0123456789ABCDEF', '0123456789abcdef')

/**
 * Each decoder goes from bytes to bytes in one buffer, so a large file is never held as a string.
 */
export function decodeTransfer(body: Uint8Array, encoding: string): Uint8Array {
  if (encoding === 'base64') return decodeBase64(body)
  if (encoding === 'quoted-printable') return decodeQuotedPrintable(body)
  return body
}

export function decodeBase64(encoded: Uint8Array): Uint8Array {
  const decoded = new Uint8Array(Math.ceil((encoded.length * 3) / 4))
  let length = 0
  let bits = 0
  let bitCount = 0
  for (let at = 0; at < encoded.length; at++) {
    const byte = encoded[at] ?? 0
    const digit = BASE64[byte] ?? -1
    // Some mailers pad every line, so padding ends a group and not the data.
    if (byte === EQUALS) bitCount = 0
    if (digit < 0) continue
    bits = (bits << 6) | digit
    bitCount += 6
    if (bitCount >= 8) {
      bitCount -= 8
      decoded[length++] = bits >> bitCount
    }
  }
  return decoded.subarray(0, length)
}

function decodeQuotedPrintable(encoded: Uint8Array): Uint8Array {
  const decoded = new Uint8Array(encoded.length)
  let length = 0
  for (let at = 0; at < encoded.length; at++) {
    const byte = encoded[at] ?? 0
    if (byte !== EQUALS) {
      decoded[length++] = byte
      continue
    }
    const high = HEX[encoded[at + 1] ?? 0] ?? -1
    const low = HEX[encoded[at + 2] ?? 0] ?? -1
    if (high >= 0 && low >= 0) {
      decoded[length++] = high * 16 + low
      at += 2
      continue
    }
    let next = at + 1
    while (isBlank(encoded[next]) || encoded[next] === CR) next++
    if (next === encoded.length || encoded[next] === LF) at = next
    else decoded[length++] = byte
  }
  return decoded.subarray(0, length)
}
