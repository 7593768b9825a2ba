import { hasAt, LF } from './bytes.ts'
import { guessCharset } from './guess-charset.ts'
import { decodeLegacy } from './legacy-charsets.ts'

/** Labels that mailers write and TextDecoder does not know. */
const ALIASES: [RegExp, string][] = [
  [/^(?:cp|ms|win|windows|ansi)[-_ ]?(125\d|874)$/, 'windows-$1'],
  [/^(?:iso)?[-_ ]?8859[-_ ]?(\d+)$/, 'iso-8859-$1'],
  [/^(?:cp|ms|windows)-?932$/, 'shift_jis'],
  [/^(?:cp|ms|windows)-?936$|^euc-?cn$/, 'gbk'],
  [/^(?:cp|ms|windows)-?949$|^uhc$/, 'euc-kr'],
  [/^(?:cp|ms|windows)-?950$/, 'big5'],
  [/^iso-2022-jp.+|^cp5022\d$/, 'iso-2022-jp'],
]

/** Labels that software writes by default, whatever the bytes are. */
const DEFAULT_LABELS = new Set(['utf-8', 'windows-1252', 'utf-16le', 'utf-16be'])

/** Decodes by the label, unless the bytes themselves say otherwise. Never throws. */
export function decodeText(bytes: Uint8Array, label = ''): string {
  const name = label.replace(/["']/g, '').trim().toLowerCase()
  const declared = standardName(name)
  const utf16 = utf16Order(bytes, declared)
  if (utf16) return decode(bytes, utf16)
  if (hasAt(bytes, 0, [0xef, 0xbb, 0xbf])) return decode(bytes, 'utf-8')

  const asUtf8 = decodeStrictly(bytes, 'utf-8')
  if (asUtf8?.length === bytes.length) return decodeSevenBit(bytes, asUtf8, name)
  // Text in another charset is almost never valid UTF-8 by chance.
  if (asUtf8 !== undefined) return asUtf8

  if (declared && !DEFAULT_LABELS.has(declared)) return decode(bytes, declared)
  return decodeLegacy(bytes, name) ?? decodeUnlabelled(bytes)
}

const PIECE_BYTES = 256 * 1024

/** Like `decodeText`, for unlabelled bytes too many to hold as one string. */
export function* decodePieces(bytes: Uint8Array): Generator<string> {
  const order = utf16Order(bytes)
  const utf16 = order && new TextDecoder(order)
  for (let at = 0; at < bytes.length; ) {
    const piece = bytes.subarray(at, at + pieceLength(bytes.subarray(at)))
    at += piece.length
    yield utf16 ? utf16.decode(piece, { stream: at < bytes.length }) : decodeText(piece)
  }
}

const isContinuation = (utf8Byte: number): boolean => utf8Byte >> 6 === 0b10

/** Up to a line end, which is safe in every charset but UTF-16, or else to a UTF-8 character's. */
function pieceLength(bytes: Uint8Array): number {
  if (bytes.length <= PIECE_BYTES) return bytes.length
  const piece = bytes.subarray(0, PIECE_BYTES)
  const lastLead = (): number =>
    piece.findLastIndex((byte, at) => !isContinuation(byte) || at === 0)
  return piece.lastIndexOf(LF) + 1 || lastLead() || PIECE_BYTES
}

/** The byte order, if a mark, the zero bytes of Latin text or a believable label shows UTF-16. */
export function utf16Order(bytes: Uint8Array, declared?: string): string | undefined {
  if (hasAt(bytes, 0, [0xff, 0xfe])) return 'utf-16le'
  if (hasAt(bytes, 0, [0xfe, 0xff])) return 'utf-16be'
  if (bytes[0] && bytes[1] === 0 && bytes[2] && bytes[3] === 0) return 'utf-16le'
  if (bytes[0] === 0 && bytes[1] && bytes[2] === 0 && bytes[3]) return 'utf-16be'
  if (!declared?.startsWith('utf-16') || bytes.length % 2) return undefined
  return bytes.includes(0) || decodeStrictly(bytes, 'utf-8') === undefined ? declared : undefined
}

function decodeSevenBit(bytes: Uint8Array, ascii: string, label: string): string {
  const shiftsToJapanese = ['\x1b$B', '\x1b$@', '\x1b(I'].some((shift) => ascii.includes(shift))
  if (shiftsToJapanese) return decode(bytes, 'iso-2022-jp')
  return decodeLegacy(bytes, label) ?? ascii
}

function decodeUnlabelled(bytes: Uint8Array): string {
  const asUtf8 = decode(bytes, 'utf-8')
  let broken = 0
  let sound = 0
  for (let at = 0; at < asUtf8.length; at++) {
    const code = asUtf8.charCodeAt(at)
    if (code === 0xfffd) broken++
    else if (code > 127) sound++
  }
  return sound > broken * 2 ? asUtf8 : decode(bytes, guessCharset(bytes))
}

function standardName(label: string): string | undefined {
  const alias = ALIASES.find(([pattern]) => pattern.test(label))
  try {
    const { encoding } = new TextDecoder(alias ? label.replace(...alias) : label)
    return encoding === 'replacement' || encoding === 'x-user-defined' ? undefined : encoding
  } catch {
    return undefined
  }
}

const decode = (bytes: Uint8Array, charset: string): string =>
  new TextDecoder(charset).decode(bytes)

function decodeStrictly(bytes: Uint8Array, charset: string): string | undefined {
  try {
    return new TextDecoder(charset, { fatal: true, ignoreBOM: false }).decode(bytes)
  } catch {
    return undefined
  }
}
