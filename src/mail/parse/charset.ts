import { hasAt, LF } from './bytes.ts'
import { guessCharset, overruleLabel, WESTERN } from './guess-charset.ts'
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

const DOUBLE_BYTE = new Set(['gbk', 'gb18030', 'big5', 'euc-kr', 'euc-jp', 'shift_jis'])
/** Past this many characters, text in another charset is not valid UTF-8 by chance. */
const MAX_BY_CHANCE = 8

/** Decodes by the label, unless the bytes contradict it. Never throws. */
export function decodeText(bytes: Uint8Array, label = ''): string {
  const name = label.replace(/["']/g, '').trim().toLowerCase()
  const declared = standardName(name)
  const utf16 = utf16Order(bytes, declared)
  if (utf16) return decode(bytes, utf16)
  if (hasAt(bytes, 0, [0xef, 0xbb, 0xbf])) return decode(bytes, 'utf-8')

  const asUtf8 = decodeStrictly(bytes, 'utf-8')
  if (asUtf8?.length === bytes.length) return decodeSevenBit(bytes, asUtf8, name)
  // Bytes past 127 contradict a label of ASCII, and UTF-8 and UTF-16 have had their turn.
  const legacy = /^utf/.test(declared ?? '') || /ascii|^ansi_x/.test(name) ? undefined : declared
  if (asUtf8 !== undefined) {
    return legacy && isUtf8ByChance(bytes, asUtf8, legacy) ? decode(bytes, legacy) : asUtf8
  }
  if (!legacy) return decodeLegacy(bytes, name) ?? decodeUnlabelled(bytes)
  if (legacy === WESTERN) {
    return mostlyUtf8(bytes) ?? decode(bytes, overruleLabel(bytes) ?? WESTERN)
  }
  const asLabelled = decode(bytes, legacy)
  if (isMostlySound(asLabelled)) return asLabelled
  const guessed = overruleLabel(bytes)
  return mostlyUtf8(bytes) ?? (guessed ? decode(bytes, guessed) : asLabelled)
}

/**
 * Software often mislabels UTF-8, so valid UTF-8 outweighs a label but for these short accidents.
 */
function isUtf8ByChance(bytes: Uint8Array, asUtf8: string, charset: string): boolean {
  if (bytes.length - asUtf8.length > MAX_BY_CHANCE) return false
  // "谢谢" in GBK is "лл" in UTF-8, whereas real accents stand beside ASCII letters.
  if (DOUBLE_BYTE.has(charset)) {
    const isPlausible = /[\u0800-\uffff]|[a-z]\P{ASCII}|\P{ASCII}[a-z]/u.test(asUtf8)
    const isWord = /(?:\p{sc=Cyrillic}{3}|\p{sc=Greek}{3})|[£§©«°»]/u.test(asUtf8)
    return !isPlausible && !isWord && decodeStrictly(bytes, charset) !== undefined
  }
  // So is a word that ends in a capital with an accent or in ß, before punctuation: "Gruß…".
  const rest = decode(bytes, charset).replace(/(?<=[A-Za-z])[Ç-ß][\u00a0«»…‘’“”–—]/g, '')
  return !/\P{ASCII}/u.test(rest)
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

const decodeUnlabelled = (bytes: Uint8Array): string =>
  mostlyUtf8(bytes) ?? decode(bytes, guessCharset(bytes))

/** UTF-8 that was cut inside a character, or given a footer in another charset. */
function mostlyUtf8(bytes: Uint8Array): string | undefined {
  const text = decode(bytes, 'utf-8')
  return isMostlySound(text) ? text : undefined
}

function isMostlySound(text: string): boolean {
  let broken = 0
  let sound = 0
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at)
    if (code === 0xfffd) broken++
    else if (code > 127) sound++
  }
  return sound > broken * 2
}

/** The name that TextDecoder has for a label, if it knows the charset. */
export function standardName(label: string): string | undefined {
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
