import { streamOf, utf8 } from '../../lib/bytes.ts'
import { Refusal } from '../../refusal.ts'
import { decodeText } from '../parse/charset.ts'
import type { MailFile, Privacy } from '../types.ts'
import { fileKind } from './file-kinds.ts'
import { LARGE_FILE_BYTES, maskLargeFile } from './large-files.ts'
import { HIDDEN, type MaskRules, maskText } from './mask.ts'
import { peek } from './peek.ts'
import { pictureFormat, SIGNATURE_BYTES } from './picture-format.ts'

/** What a file's name and type call for, before another participant gets it. */
export function fileTreatment(
  file: { filename: string; contentType: string },
  privacy: Privacy,
): 'as-is' | 'rewrite' | 'withhold' {
  const kind = fileKind(file)
  if (privacy === 'open' || !kind) return 'as-is'
  return kind === 'mail' || kind === 'certificate' ? 'withhold' : 'rewrite'
}

const DAMAGED_PICTURE =
  'This picture is damaged, so where and by whom it was taken cannot be removed from it. ' +
  'Ask its sender to send it again.'

/**
 * A stored file as a reader under these rules may have it: text masked, and a picture without its
 * metadata. Throws a `conflict` refusal for a picture that cannot be rid of it.
 */
export async function contentUnder(
  rules: MaskRules,
  file: { filename: string; contentType: string },
  { body, size }: { body: ReadableStream<Uint8Array>; size: number },
): Promise<ReadableStream<Uint8Array>> {
  if (rules.privacy === 'open') return body
  const { start, whole } = await peek(body, size, SIGNATURE_BYTES)
  const format = pictureFormat(start)
  if (!format && fileTreatment(file, rules.privacy) === 'as-is') return whole

  const content = await new Response(whole).bytes()
  if (!format) return streamOf(maskedPieces({ ...file, content }, rules))
  const { withoutMetadata } = await import('./pictures/index.ts')
  const picture = withoutMetadata(content, format)
  if (!picture) throw new Refusal('conflict', DAMAGED_PICTURE)
  return new Blob([picture]).stream()
}

/**
 * `maskFileContent`, in pieces where the file is large. A picture that is called text is left
 * alone.
 */
export function maskedPieces(file: MailFile, rules: MaskRules): IteratorObject<Uint8Array> {
  if (pictureFormat(file.content)) return [file.content].values()
  return file.content.length > LARGE_FILE_BYTES
    ? maskLargeFile(file.content, rules)
    : [maskFileContent(file, rules)].values()
}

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
