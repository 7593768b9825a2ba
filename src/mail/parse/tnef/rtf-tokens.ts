import { hexAt } from '../../../lib/bytes.ts'
import { CR, LF } from '../bytes.ts'

export type Token =
  | { kind: 'open' | 'close' }
  | { kind: 'byte'; byte: number }
  | { kind: 'word'; word: string; value?: number }

const [BACKSLASH, OPEN, CLOSE, APOSTROPHE, MINUS, SPACE] = [0x5c, 0x7b, 0x7d, 0x27, 0x2d, 0x20]
const MAX_WORD_LENGTH = 32

const isLetter = (byte = 0): boolean => (byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a
const isDigit = (byte = 0): boolean => byte >= 0x30 && byte <= 0x39

/** RTF as braces, bytes of text and control words. A control symbol is a word of one character. */
export function* rtfTokens(rtf: Uint8Array): Generator<Token> {
  for (let at = 0; at < rtf.length; ) {
    const byte = rtf[at++] ?? 0
    if (byte === OPEN) yield { kind: 'open' }
    else if (byte === CLOSE) yield { kind: 'close' }
    else if (byte === BACKSLASH) {
      const { token, end } = isLetter(rtf[at]) ? readWord(rtf, at) : readSymbol(rtf, at)
      at = end
      yield token
    } else if (byte !== CR && byte !== LF && byte !== 0) yield { kind: 'byte', byte }
  }
}

function readSymbol(rtf: Uint8Array, at: number): { token: Token; end: number } {
  const byte = rtf[at] ?? 0
  if (byte === APOSTROPHE) {
    return { token: { kind: 'byte', byte: hexAt(rtf, at + 1, 2) || SPACE }, end: at + 3 }
  }
  // These may be the second byte of a Japanese or Chinese character.
  const isEscaped = byte === BACKSLASH || byte === OPEN || byte === CLOSE
  const word = String.fromCharCode(byte)
  return { token: isEscaped ? { kind: 'byte', byte } : { kind: 'word', word }, end: at + 1 }
}

function readWord(rtf: Uint8Array, start: number): { token: Token; end: number } {
  let at = start
  let word = ''
  while (isLetter(rtf[at]) && word.length < MAX_WORD_LENGTH)
    word += String.fromCharCode(rtf[at++] ?? 0)
  const sign = rtf[at] === MINUS && isDigit(rtf[at + 1]) ? -1 : 1
  if (sign < 0) at++
  let value: number | undefined
  while (isDigit(rtf[at])) value = (value ?? 0) * 10 + sign * ((rtf[at++] ?? 0) - 0x30)
  if (rtf[at] === SPACE) at++
  if (word === 'bin') at += Math.max(0, value ?? 0)
  return { token: { kind: 'word', word, value }, end: at }
}
