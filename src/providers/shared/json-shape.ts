import { MalformedPayload } from './payload.ts'

export const QUOTE = 0x22
export const COMMA = 0x2c
export const BACKSLASH = 0x5c

export const opens = (byte: number | undefined): boolean => byte === 0x5b || byte === 0x7b
export const closes = (byte: number | undefined): boolean => byte === 0x5d || byte === 0x7d

const MAX_DEPTH = 64
const MAX_VALUES = 200_000

/** Refuses JSON whose parsed form could exhaust the stack or the memory, before it is parsed. */
export function checkShape(json: Uint8Array, what: string): void {
  let depth = 0
  let values = 0
  for (let at = 0; at < json.length; at++) {
    const byte = json[at]
    if (byte === QUOTE) {
      at = endOfString(json, at)
    } else if (closes(byte)) {
      depth--
    } else if (opens(byte) && ++depth > MAX_DEPTH) {
      throw new MalformedPayload(`${what} is nested over ${MAX_DEPTH} deep`)
    } else if ((opens(byte) || byte === COMMA) && ++values > MAX_VALUES) {
      throw new MalformedPayload(`${what} has over ${MAX_VALUES} values`)
    }
  }
}

function endOfString(json: Uint8Array, start: number): number {
  for (let at = json.indexOf(QUOTE, start + 1); at > 0; at = json.indexOf(QUOTE, at + 1)) {
    let backslashes = 0
    while (json[at - 1 - backslashes] === BACKSLASH) backslashes++
    if (backslashes % 2 === 0) return at
  }
  return json.length
}
