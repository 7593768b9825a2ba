import { PREVIEW_FILLER, REPLY_MARKER, WORDING } from '../template.ts'
import { skeleton } from './echo.ts'
import type { Known } from './known.ts'
import { type Line, nextText, previousText, type Span, textAt, textOf } from './lines.ts'

const LINK = /(?:https?:\/\/|mailto:)\S+/g
const MAX_LINE_LENGTH = 3000
const MAX_PREVIEW_LINES = 6
const MAX_INTRO_LINES = 20

/** A line's words without links, and without the dashes and stars that clients add or lose. */
const wordsOf = (text: string): string =>
  text.length > MAX_LINE_LENGTH
    ? text
    : text
        .replace(LINK, '')
        .replace(/[^\p{L}\p{N}]+/gu, ' ')
        .trim()

const says = (text: string, phrase: string): boolean =>
  text.includes(phrase) && wordsOf(text) === phrase

export const isMarker = (text: string): boolean => says(text, WORDING.marker)

/** Gives our fixed phrases their own lines again, where a client or a cursor ran them into others. */
export function separateFrame(body: string): string {
  const marker = body.lastIndexOf(REPLY_MARKER)
  if (marker < 0 || !body.includes(WORDING.view, marker)) return body
  const lineStart = body.lastIndexOf('\n', marker) + 1
  const before = body.slice(lineStart, marker)
  // A few old clients quote with a bar.
  if (before === '| ') return body.replace(/^\|/gm, '>')
  const after = body.slice(marker + REPLY_MARKER.length)
  const newLine = `\n${/^[> ]{0,20}/.exec(before)?.[0] ?? ''}`
  const isFlattened = /^[ *]{0,9}[^\s*]/.test(after)
  const rest = isFlattened
    ? newLine +
      after
        .replace(new RegExp(`^.{1,200}? ${WORDING.wrote}`), `$&${newLine}`)
        .replace(new RegExp(`${WORDING.view}|${WORDING.stop}`, 'g'), `${newLine}$&`)
    : after
  return `${body.slice(0, marker)}${/[^\s>*]/.test(before) ? newLine : ''}${REPLY_MARKER}${rest}`
}

/** The line after "Ann wrote:", if that comes next. */
export function authorLineEnd(lines: Line[], from: number): number | undefined {
  const start = nextText(lines, from)
  const ends = (at: number): boolean =>
    textAt(lines, at).replaceAll('*', '').endsWith(WORDING.wrote)
  if (ends(start)) return start + 1
  if (textAt(lines, start).length <= 60 || !ends(start + 1)) return undefined
  // A name long enough to wrap is in the client's intro too. A line typed above it is not.
  const above = textOf(lines, { start: Math.max(0, from - MAX_INTRO_LINES), end: from })
  return skeleton(above).includes(skeleton(textAt(lines, start)).slice(0, 20))
    ? start + 2
    : undefined
}

export const authorName = (line: string): string =>
  line.endsWith(WORDING.wrote)
    ? line.slice(0, -WORDING.wrote.length).replaceAll('*', '').trim()
    : ''

/** Where the hidden inbox preview starts, if a client copied it into the quote above the marker. */
export function previewStart(lines: Line[], marker: number, messages: string[]): number {
  const end = previousText(lines, marker) + 1
  const isFilled = lines
    .slice(Math.max(0, end - 1), marker)
    .some(({ raw }) => raw.includes(PREVIEW_FILLER.slice(0, 1)))
  const openings = messages.map((message) => skeleton(message.slice(0, 2000)))
  for (let start = Math.max(0, end - MAX_PREVIEW_LINES); start < end; start++) {
    const text = skeleton(textOf(lines, { start, end }))
    const isPreviewOf = (opening: string): boolean =>
      text.endsWith('…')
        ? text.length > 1 && opening.startsWith(text.slice(0, -1))
        : isFilled && opening.startsWith(text)
    if (textAt(lines, start) && text && openings.some(isPreviewOf)) return start
  }
  return marker
}

/** The lines of notes and links that close a notification. People may type between them. */
export function findFooter(lines: Line[], from: number, known?: Known): Span[] {
  let spans: Span[] = []
  let notes: Span[] = []
  for (let at = nextText(lines, from); at < lines.length; at = nextText(lines, at + 1)) {
    const text = textAt(lines, at)
    const start = at
    if (known && text.startsWith(`${WORDING.note} ${known.appName}:`)) {
      at = noteEnd(lines, start) - 1
      notes.push({ start, end: at + 1 })
      continue
    }
    if (says(text, WORDING.view)) {
      // Any earlier one was part of the message.
      spans = [...notes, { start, end: linkEnd(lines, start) }]
    } else if (spans.length > 0 && text.startsWith(`${WORDING.download} `)) {
      spans.push({ start, end: downloadEnd(lines, start) })
    } else if (says(text, WORDING.stop)) {
      const stop = { start, end: linkEnd(lines, start) }
      if (spans.length > 0 || textOf(lines, stop).includes('://')) return [...spans, stop]
    } else if (spans.length > 0 && isMarker(text)) break
    notes = []
    at = Math.max(at, (spans.at(-1)?.end ?? 0) - 1)
  }
  return spans
}

/** The end of a label and its link, which is on the same line or the next, and may be wrapped. */
function linkEnd(lines: Line[], label: number): number {
  let at = label
  if (!textAt(lines, at).includes('://')) {
    const next = textAt(lines, at).endsWith(':') ? nextText(lines, at + 1) : at + 1
    if (!textAt(lines, next).includes('://') || wordsOf(textAt(lines, next))) return label + 1
    at = next
  }
  while (continuesLink(textAt(lines, at), textAt(lines, at + 1))) at++
  return at + 1
}

function continuesLink(line: string, next: string): boolean {
  if (/^<https?:\S+$/.test(next)) return true
  if (line.length < 60 || line.endsWith('>') || !/^[\w%&=/.~+?#:;-]+>?$/.test(next)) return false
  return (
    next.endsWith('>') ||
    next.length >= 20 ||
    (/^[a-z\d]+$/.test(next) && /[a-z]\d|\d[a-z]/.test(next))
  )
}

function downloadEnd(lines: Line[], start: number): number {
  const link = [start, start + 1, start + 2].find((at) => textAt(lines, at).includes('://'))
  return link === undefined ? start + 1 : linkEnd(lines, link)
}

function noteEnd(lines: Line[], start: number): number {
  let end = start + 1
  while (textAt(lines, end - 1).length > 50 && continuesNote(lines, end)) end++
  return end
}

const continuesNote = (lines: Line[], at: number): boolean =>
  textAt(lines, at) !== '' &&
  lines[at]?.depth === lines[at - 1]?.depth &&
  !says(textAt(lines, at), WORDING.view)
