import { isProse } from './attribution.ts'
import { hasDate } from './clues.ts'
import { findEchoes } from './echo.ts'
import { announcesAnswersBelow, type FoundNotice } from './history.ts'
import { cutIntro, findIntro, type Intro } from './intro.ts'
import { type Known, namesUs } from './known.ts'
import {
  cut,
  endsWithColon,
  isNewText,
  isRule,
  type Line,
  nextText,
  previousText,
  type Span,
  textAt,
  textOf,
} from './lines.ts'
import { authorLineEnd, authorName, findFooter, isMarker, previewStart } from './notice-frame.ts'

/** What a company's mail gateway puts at the top of mail from outside. */
const BANNER =
  /^\W{0,5}(?:caution|warning|attention|achtung|external|extern|let op)\b.{0,80}\b(?:e-?mail|message|sender|outside|extern|courriel|nachricht)|originated (?:from )?outside|often get email from|aka\.ms\/LearnAboutSender/i

/** How far above the marker its intro may stand. */
const MAX_INTRO_DISTANCE = 60

/** Where the pieces of a quoted notification lie. */
interface Layout {
  intro: Intro | undefined
  /** The preview, the marker and the author's name. Empty if they were trimmed away. */
  head: Span
  message: Span
  footer: Span[]
  end: number
  depth: number
}

/** Takes our own notification out of a reply, leaving whatever was typed into it. */
export function cutNotice(lines: Line[], known?: Known): FoundNotice | undefined {
  const layout = findLayout(lines, known)
  if (!layout) return cutStrayFooter(lines, known)
  const { intro, head, message, footer, end, depth } = layout
  const echoes = findEchoes(textLines(lines, message), known?.sent ?? [], depth)
  const hasFrame = footer.length > 0 || (intro !== undefined && head.end > head.start)
  if (!echoes && !hasFrame && depth === 0) return undefined

  // Any deeper, it is quoted inside another mail, and what was typed into it is old too.
  const isAnswered = depth <= 1 && startsQuote(lines, intro?.start ?? head.start)
  if (intro && isAnswered) {
    cutIntro(lines, intro)
    keepTypedAboveMarker(lines, { start: intro.end, end: head.start })
  }
  if (echoes && isAnswered) markEchoes(textLines(lines, message), echoes)
  else if (depth === 0 && !announcesAnswersBelow(lines.slice(0, head.start).filter(isNewText))) {
    cut(lines, message)
  }
  for (const span of [head, ...footer]) cut(lines, span)
  if (footer.length > 0 || depth === 0) cutAfterLastAnswer(lines, message, end)
  else cutClosingQuote(lines)
  if (!isAnswered) cutEnclosingQuote(lines, head.start)
  const hasIntro = intro !== undefined && isAnswered
  return { start: hasIntro ? intro.start : head.start, end, hasIntro }
}

function findLayout(lines: Line[], known?: Known): Layout | undefined {
  const marker = findMarker(lines)
  const loneIntro = marker < 0 ? firstIntroNamingUs(lines, known) : undefined
  const top = marker < 0 ? loneIntro?.end : marker + 1
  if (top === undefined) return undefined
  const start = authorLineEnd(lines, top) ?? top
  const footer = findFooter(lines, start, known)
  const message = { start, end: footer[0]?.start ?? lines.length }
  const messages = [textOf(lines, message), ...(known?.sent ?? [])]
  const head = { start: marker < 0 ? top : previewStart(lines, marker, messages), end: start }
  return {
    intro: loneIntro ?? introAbove(lines, head, known),
    head,
    message,
    footer,
    end: footer.at(-1)?.end ?? lines.length,
    depth: lines[marker < 0 ? nextText(lines, top) : marker]?.depth ?? 0,
  }
}

/** Someone may paste the marker to ask about it, so one that stands above an author comes first. */
function findMarker(lines: Line[]): number {
  const isOne = (line: Line): boolean => !line.verbatim && isMarker(line.text)
  const first = lines.findIndex(isOne)
  if (first < 0) return first
  return Math.max(
    first,
    lines.findIndex((line, at) => isOne(line) && authorLineEnd(lines, at + 1)),
  )
}

const textLines = (lines: Line[], { start, end }: Span): Line[] =>
  lines.slice(start, end).filter((line) => line.text)

function* intros(lines: Line[], { start, end }: Span, known?: Known): Generator<Intro> {
  for (let intro = findIntro(lines, { start, end }, known); intro; ) {
    yield intro
    intro = findIntro(lines, { start: intro.end, end }, known)
  }
}

function introAbove(lines: Line[], head: Span, known?: Known): Intro | undefined {
  const span = { start: Math.max(0, head.start - MAX_INTRO_DISTANCE), end: head.start }
  const intro = [...intros(lines, span, known)].at(-1)
  if (intro && nextText(lines, intro.end) >= head.start) return intro
  const isOurs = intro?.certain && (!known || namesUs(textOf(lines, intro), known))
  return isOurs ? intro : unfamiliarAttribution(lines, head, known)
}

/** In any language and form, the line just above our mail that names its sender. */
function unfamiliarAttribution(lines: Line[], head: Span, known?: Known): Intro | undefined {
  const at = previousText(lines, head.start)
  const text = textAt(lines, at)
  const author = authorName(textAt(lines, head.end - 1))
  const namesAuthor = author !== '' && text.includes(author) && hasDate(text) && endsWithColon(text)
  const namesAddress = namesUs(text, known) && text.includes('<')
  if (!(namesAuthor || namesAddress) || isProse(text)) return undefined
  return { start: at, end: at + 1, isForward: false, certain: true, lead: '' }
}

/** For a quote whose marker was trimmed away. */
function firstIntroNamingUs(lines: Line[], known?: Known): Intro | undefined {
  if (!known) return undefined
  for (const intro of intros(lines, { start: 0, end: lines.length }, known)) {
    if (intro.certain && !intro.isForward && namesUs(textOf(lines, intro), known)) return intro
  }
  return undefined
}

function cutStrayFooter(lines: Line[], known?: Known): undefined {
  if (!known) return
  for (const span of findFooter(lines, 0, known)) {
    if (textOf(lines, span).includes(known.publicUrl)) cut(lines, span)
  }
}

/** Whether no other mail's intro or text encloses the quote that holds this line. */
function startsQuote(lines: Line[], at: number): boolean {
  if (!lines[at]?.depth) return true
  const start = lines.findLastIndex((line, index) => index < at && !line.depth) + 1
  return textLines(lines, { start, end: at }).length === 0
}

/** Some people take the marker at its word, and type inside the quote just above it. */
function keepTypedAboveMarker(lines: Line[], { start, end }: Span): void {
  let inBanner = false
  for (const line of lines.slice(start, end)) {
    inBanner = line.text !== '' && (inBanner || BANNER.test(line.text.slice(0, 500)))
    if (inBanner || isRule(line.text)) line.role = 'cut'
    else unquote(line)
  }
}

function markEchoes(lines: Line[], echoes: Set<Line>): void {
  for (const line of lines) {
    if (!echoes.has(line)) unquote(line)
    else if (line.depth === 0) Object.assign(line, { raw: `> ${line.raw}`, role: 'quote' })
  }
}

function unquote(line: Line): void {
  if (line.depth) Object.assign(line, { raw: line.text, depth: 0, role: 'new' })
}

/** Quoted lines are worth showing only above an answer typed among them. */
function cutAfterLastAnswer(lines: Line[], message: Span, end: number): void {
  const answered = lines.slice(message.start, message.end).findLastIndex(isNewText) + 1
  for (const line of lines.slice(message.start + answered, end)) {
    if (line.role === 'quote') line.role = 'cut'
  }
}

function cutClosingQuote(lines: Line[]): void {
  cut(lines, { start: lines.findLastIndex(isNewText) + 1, end: lines.length })
}

function cutEnclosingQuote(lines: Line[], from: number): void {
  for (let at = from; (lines[at]?.depth ?? 0) > 0; at--) (lines[at] as Line).role = 'cut'
}
