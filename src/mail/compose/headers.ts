import { utf8 } from '../../lib/bytes.ts'
import { oneLine } from '../clean-text.ts'
import type { Mailbox } from '../types.ts'

const FOLD_AT = 76
/** Leaves room for a header's name within the 998 bytes that a line may have. */
const LONGEST_WORD = 900
/** In base64, with its brackets and after `Subject: `, this fits RFC 2047's 76 characters. */
const ENCODED_WORD_BYTES = 39

export const isHeaderName = (name: string): boolean => /^[!-9;-~]{1,76}$/.test(name)

/** Whether a reader would get this text back from a header that held it as it is. */
const isPlain = (text: string): boolean => !/[^ -~]|=\?|\S{70}| {2}/.test(text)

const quote = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`

/** Pieces of at most `limit`, as `sizeOf` counts, with no character split between two. */
function piecesOf(text: string, limit: number, sizeOf: (character: string) => number): string[] {
  const pieces: string[] = []
  let room = 0
  for (const character of text) {
    const size = sizeOf(character)
    if (size > room) {
      pieces.push('')
      room = limit
    }
    pieces[pieces.length - 1] += character
    room -= size
  }
  return pieces
}

const encodedWords = (text: string): string =>
  piecesOf(text, ENCODED_WORD_BYTES, (character) => utf8(character).length)
    .map((piece) => `=?utf-8?B?${utf8(piece).toBase64()}?=`)
    .join(' ')

/** The value of a free-text header, such as Subject, in ASCII. */
export function encodeText(text: string): string {
  const line = oneLine(text)
  return isPlain(line) ? line : encodedWords(line)
}

function formatMailbox(mailbox: Mailbox, mayQuote: (name: string) => boolean): string {
  const [name, email] = [oneLine(mailbox.name), oneLine(mailbox.email)]
  if (!name) return email
  // Even between quotes, a careless reader takes angle brackets for the address.
  return `${mayQuote(name) && !/[<>]/.test(name) ? quote(name) : encodedWords(name)} <${email}>`
}

/** `"Name" <address>`, with the name left in Unicode for a mail API to encode. */
export const quoteMailbox = (mailbox: Mailbox): string => formatMailbox(mailbox, () => true)

/** A name and address for a header, the name in ASCII. */
export const encodeMailbox = (mailbox: Mailbox): string => formatMailbox(mailbox, isPlain)

/** A header's value, with line breaks put before spaces so that the lines are short. */
export function fold(name: string, value: string): string {
  const words = value.match(new RegExp(` ?[^ ]{1,${LONGEST_WORD}}| `, 'g')) ?? []
  let folded = ''
  let column = name.length + 2
  for (const word of words) {
    if (folded && word !== ' ' && column + word.length > FOLD_AT) {
      folded += word.startsWith(' ') ? '\r\n' : '\r\n '
      column = 0
    }
    folded += word
    column += word.length
  }
  return folded
}

/** For a `filename*` parameter, in mail and in HTTP alike. */
export const percentEncode = (text: string): string =>
  encodeURIComponent(text).replace(/['()*]/g, (mark) => `%${utf8(mark).toHex().toUpperCase()}`)

/** The value of Content-Disposition. A long or non-ASCII name is written as RFC 2231 asks. */
export function attachmentDisposition(filename: string): string {
  const name = oneLine(filename)
  if (!name) return 'attachment'
  if (isPlain(name) && name.length <= 60 && !/["\\]/.test(name)) {
    return `attachment;\r\n filename="${name}"`
  }
  const sections = piecesOf(name, 54, (character) => percentEncode(character).length).map(
    (piece, index) => `filename*${index}*=${index ? '' : "utf-8''"}${percentEncode(piece)}`,
  )
  return ['attachment', ...sections].join(';\r\n ')
}

/** A type that is safe in a header and may be sent in base64, which `multipart/*` may not. */
export function fileType(contentType: string): string {
  const type = contentType.split(';')[0]?.trim().toLowerCase() ?? ''
  const isSound = /^(?!multipart\/)[\w.+-]{1,127}\/[\w.+-]{1,127}$/.test(type)
  return isSound ? type : 'application/octet-stream'
}

/** The headers that can be written, each on one line of ASCII. */
export const cleanHeaders = (headers: Record<string, string>): Record<string, string> =>
  Object.fromEntries(
    Object.entries(headers)
      .map(([name, value]) => [
        name,
        oneLine(value)
          .replace(/[^ -~]/g, '?')
          .replace(/ +/g, ' '),
      ])
      .filter(([name = '', value]) => isHeaderName(name) && value),
  )
