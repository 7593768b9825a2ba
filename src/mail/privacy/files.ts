import { utf8 } from '../../lib/bytes.ts'
import { decodeText } from '../parse/charset.ts'
import type { MailFile, Privacy } from '../types.ts'
import { fileKind } from './file-kinds.ts'
import { LARGE_FILE_BYTES, maskLargeFile } from './large-files.ts'
import { HIDDEN, type MaskRules, maskText } from './mask.ts'

/** What is done with a file before another participant gets it. */
export function fileTreatment(
  file: { filename: string; contentType: string },
  privacy: Privacy,
): 'as-is' | 'rewrite' | 'withhold' {
  const kind = fileKind(file)
  if (privacy === 'open' || !kind) return 'as-is'
  return kind === 'mail' || kind === 'certificate' ? 'withhold' : 'rewrite'
}

/** `maskFileContent`, in pieces where the file is large. */
export const maskedPieces = (file: MailFile, rules: MaskRules): IteratorObject<Uint8Array> =>
  file.content.length > LARGE_FILE_BYTES
    ? maskLargeFile(file.content, rules)
    : [maskFileContent(file, rules)].values()

/** The masked bytes of a file to rewrite: UTF-8, or the same bytes if there is nothing to hide. */
export function maskFileContent(file: MailFile, rules: MaskRules): Uint8Array {
  if (rules.privacy === 'open') return file.content
  const text = decodeText(file.content)
  if (fileKind(file) === 'card' || /^\s{0,9}BEGIN:V(CALENDAR|CARD)/i.test(text)) {
    const unfolded = unfold(text)
    const masked = maskCard(unfolded, rules)
    return masked === unfolded ? file.content : utf8(fold(masked))
  }
  const masked = maskText(text, rules)
  if (masked === text) return file.content
  // Without a byte order mark, an editor would expect the encoding that the file had before.
  const isPlainUtf8 = utf8(text).length === file.content.length
  return utf8(isPlainUtf8 ? masked : `\uFEFF${masked}`)
}

/** Properties end in CRLF, and a line break within a value becomes a bare LF. */
const unfold = (card: string): string =>
  card
    .replace(/\r?\n[ \t]/g, '')
    .replace(/\r\n?|\n/g, '\r\n')
    .replace(/\\[\\nN]/g, (found) => (found === '\\\\' ? found : '\n'))

/** Their values look like addresses, links or numbers, and a calendar needs them as they are. */
const IDENTIFIERS = /^((?:UID|PRODID|TZID|RELATED-TO):.*)$/im

function maskCard(card: string, rules: MaskRules): string {
  const masked = maskText(card, { ...rules, privacy: 'masked' })
    .split(IDENTIFIERS)
    .map((part, index) => (index % 2 ? part : maskText(part, { ...rules, addresses: [] })))
    .join('')
  // Calendar programs refuse an attendee that is not a URI.
  const attendee = new RegExp(`mailto:${RegExp.escape(HIDDEN.address)}`, 'gi')
  return masked.replace(attendee, 'mailto:hidden@address.invalid')
}

const MAX_LINE_BYTES = 75

function fold(card: string): string {
  return card
    .split('\r\n')
    .map((line) => foldLine(line.replaceAll('\n', '\\n')))
    .join('\r\n')
}

function foldLine(line: string): string {
  const pieces: string[] = []
  const room = new Uint8Array(MAX_LINE_BYTES - 1)
  const encoder = new TextEncoder()
  for (let at = 0; at < line.length; ) {
    const { read } = encoder.encodeInto(line.slice(at, at + MAX_LINE_BYTES), room)
    pieces.push(line.slice(at, at + read))
    at += read
  }
  return pieces.join('\r\n ')
}
