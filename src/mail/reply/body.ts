import { htmlToText, type Picture } from './html-to-text.ts'
import { cleanLinks } from './links.ts'

export interface Body {
  text?: string | undefined
  html?: string | undefined
  /** Outlook's forwards look just like its replies, except here. */
  subject?: string | undefined
}

/** The better of a mail's two parts, as text. */
export interface Part {
  text: string
  /** One for each `PICTURE_MARK` in the text. */
  pictures: Picture[]
  /** Lines that only the other part has. */
  spare: string[]
}

const HTML_SOURCE = /^<(?:!doctype|html|head|meta|body|div|p|span|table|font)\b[^<>]*>/i
const STUB =
  /\bhtml\b|\bmime\b|plain[ -]?text|text (?:version|part|body)|(?:empty|no) (?:body|text|message)/i
/** Quoted lines, and what a client makes of styles, markup, pictures and links. */
const NOT_WRITTEN =
  /^>.*|^.*[{}].*|<[^<>\n]*>|\[[^[\]\n]*\]|&#?\w{2,8};|https?:\/\/\S+|^(?:links|references):?$/gim
const MAX_STUB_LENGTH = 1000
const PROBE_LENGTH = 12
/** Both parts begin alike, within this many letters. */
const OPENING_LENGTH = 80
/** Bounds the searches through a whole part. */
const MAX_SEARCHES = 20

/**
 * The whole body as trimmed text with LF line ends, made from the HTML if need be. A mail's
 * fingerprint is made of its words, so those must never change.
 */
export function plainBody({ text = '', html }: Body): string {
  const plain = withLineFeeds(text)
  return (html && isPlaceholder(plain) && htmlToText(html).trim()) || plain
}

const withLineFeeds = (text: string): string =>
  (text.includes('\r') ? text.replace(/\r{1,2}\n|\r/g, '\n') : text).trim()

/** Empty, or a note such as "This message needs a reader that shows HTML". */
const isPlaceholder = (text: string): boolean =>
  text === '' ||
  (text.length < 200 &&
    /\bhtml\b/i.test(text) &&
    /view|support|display|client|reader|format/i.test(text))

/** The HTML is what the writer saw. The text part wins only where it has more, or has the only quote marks. */
export function choosePart(body: Body): Part {
  const written = withLineFeeds(body.text ?? '').replaceAll('\ufffc', '')
  const isSource =
    written.endsWith('>') &&
    HTML_SOURCE.test(written) &&
    !body.html?.includes(`&lt;${written.slice(1, 2)}`)
  const text = isSource ? '' : cleanLinks(written)
  const html = body.html || (isSource ? written : '')
  if (!html) return { text, pictures: [], spare: [] }

  const pictures: Picture[] = []
  const shown = cleanLinks(htmlToText(html, pictures).trim())
  const spare = linesAbsent(text, shown)
  const hasOnlyMarks = /^>/m.test(text) && !/^>/m.test(shown)
  const hasMore =
    spare.length > 0 ||
    hasOnlyMarks ||
    (text !== '' && lettersOf(shown) === '' && pictures.length === 0)
  if (!hasMore) return { text: shown, pictures, spare }
  // A stub in any wording has nothing in common with the HTML.
  const isStub =
    spare.length > 0 &&
    lettersOf(shown) !== '' &&
    text.length < MAX_STUB_LENGTH &&
    spare.length === text.split('\n').filter(wordsOf).length
  if (!isStub) return { text, pictures: [], spare: linesAbsent(shown, text) }
  return { text: shown, pictures, spare: STUB.test(text) ? [] : spare }
}

const lettersOf = (text: string): string => text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '')

const wordsOf = (line: string): string => lettersOf(line.slice(0, 2000).replace(NOT_WRITTEN, ''))

/** The lines of a part that neither begin nor end like anything in the other. */
function linesAbsent(part: string, other: string): string[] {
  if (part === '') return []
  const letters = lettersOf(other)
  let cursor = 0
  let searches = 0
  return part.split('\n').filter((line, index) => {
    const words = wordsOf(line)
    const probes = [words.slice(0, PROBE_LENGTH), words.slice(-PROBE_LENGTH)]
    if (words === '') return false
    if (index === 0) return !letters.slice(0, OPENING_LENGTH).includes(probes[0] as string)
    const ahead = letters.slice(cursor, cursor + 2000).indexOf(probes[0] as string)
    cursor += Math.max(0, ahead)
    if (ahead >= 0) return false
    if (++searches > MAX_SEARCHES) return true
    const found = Math.max(...probes.map((probe) => letters.indexOf(probe)))
    cursor = Math.max(cursor, found)
    return found < 0
  })
}
