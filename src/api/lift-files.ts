import { fromUtf8, readBase64, utf8 } from '../lib/bytes.ts'
import { randomId } from '../lib/crypto.ts'

// Parsed as usual, a 40 MiB body would be in memory as bytes, as text, as JSON strings and as
// files, which is more than a Worker has. So long `content` strings are decoded where they lie.

const [QUOTE, BACKSLASH, SPACE] = [0x22, 0x5c, 0x20]
const LONG = 64 * 1024
const CONTENT_KEY = /"content"\s*:\s*$/

export interface Lifted {
  /** The JSON, with a placeholder for each long `content`. */
  pieces: Uint8Array[]
  /** Turns a placeholder into the file's bytes, or into null where it was not base64. */
  revive?: (key: string, value: unknown) => unknown
}

/** Overwrites `json`. */
export function liftFiles(json: Uint8Array): Lifted {
  const pieces: Uint8Array[] = []
  const files = new Map<unknown, Uint8Array | null>()
  let taken = 0
  let open = json.length > LONG ? json.indexOf(QUOTE) : -1
  while (open !== -1) {
    const close = closingQuote(json, open)
    if (close === -1) break
    const before = json.subarray(Math.max(taken, open - 100), open)
    if (close - open > LONG && CONTENT_KEY.test(fromUtf8(before))) {
      const placeholder = randomId()
      files.set(placeholder, decodeInPlace(json.subarray(open + 1, close)))
      pieces.push(json.subarray(taken, open + 1), utf8(placeholder))
      taken = close
    }
    open = json.indexOf(QUOTE, close + 1)
  }
  pieces.push(json.subarray(taken))
  if (files.size === 0) return { pieces }
  return { pieces, revive: (_key, value) => (files.has(value) ? files.get(value) : value) }
}

function closingQuote(json: Uint8Array, open: number): number {
  for (let at = json.indexOf(QUOTE, open + 1); at !== -1; at = json.indexOf(QUOTE, at + 1)) {
    let backslashes = 0
    while (json[at - 1 - backslashes] === BACKSLASH) backslashes++
    if (backslashes % 2 === 0) return at
  }
  return -1
}

function decodeInPlace(escaped: Uint8Array): Uint8Array | null {
  const base64 = escaped.includes(BACKSLASH) || escaped.includes(SPACE) ? compact(escaped) : escaped
  let length = 0
  for (let at = 0; at < base64.length; at += LONG) {
    const decoded = readBase64(fromUtf8(base64.subarray(at, at + LONG)))
    if (!decoded) return null
    base64.set(decoded, length)
    length += decoded.length
  }
  return base64.subarray(0, length)
}

/** Undoes the escapes that JSON writers put in base64 (`\/`, `\u002B`), and drops its line breaks. */
function compact(text: Uint8Array): Uint8Array {
  let length = 0
  for (let at = 0; at < text.length; at++) {
    let byte = text[at] ?? 0
    if (byte === BACKSLASH) {
      const kind = String.fromCharCode(text[++at] ?? 0)
      if (kind === 'u') {
        const code = Number.parseInt(fromUtf8(text.subarray(at + 1, at + 5)), 16)
        byte = code < 0x80 ? code : BACKSLASH
        at += 4
      } else {
        byte = kind === '/' ? 0x2f : 'nrt'.includes(kind) ? SPACE : BACKSLASH
      }
    }
    if (byte > SPACE) text[length++] = byte
  }
  return text.subarray(0, length)
}
