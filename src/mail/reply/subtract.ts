import { hasDate } from './clues.ts'
import { type Comparison, lengthOf, MASK, sentEnd, wordsStart } from './comparison.ts'
import { isDeviceLine } from './device-lines.ts'
import type { Known } from './known.ts'
import {
  endsWithColon,
  isNewText,
  isRule,
  type Line,
  previousText,
  type Role,
  rewrite,
} from './lines.ts'
import { isWhole, type OurQuote, type Section } from './our-quote.ts'
import { type Row, readRows } from './rows.ts'

/** What a company's mail gateway adds to mail from outside. */
const BANNER =
  /^\W{0,5}(?:caution|warning|attention|achtung|vorsicht|external|extern|let op|atenci[oó]n|attenzione)\b.{0,80}\b(?:e-?mail|message|sender|outside|extern|courriel|nachricht|correo)|originated (?:from )?outside|often get email from|LearnAboutSender|(?:e-?mail|message) (?:has been|was) (?:scanned|checked)|^\W*external\W*$/i
const CONTACT = /@|\+\d\d|\d\d[ -]?\d{3}|\w\.[a-z]{2}/
const FRAME_LINKS = /[<[(]https?:\/\/[^\s<>]*>?|\[\d{1,3}\]|[—▌]/g

/** Takes our words out of a quote of ours. Every other word in it becomes text or history. */
export function subtract(
  lines: Line[],
  section: Section,
  quote: OurQuote,
  comparison: Comparison,
  known: Known,
): void {
  const rows = readRows(lines, section, quote, comparison, known)
  const opening = rows.find(isMessage)
  const messageStart = opening?.at ?? rows.findLast(({ pieces }) => pieces.length > 0)?.at ?? 0
  const messageEnd = rows.findLast(isMessage)?.at ?? -1
  const hasFooter = rows.some(({ at, pieces }) => at > messageEnd && pieces.length > 0)
  const inside = insideOf(rows, section, quote, hasFooter)
  /** The copied lines since the last answer, which the next one may be answering. */
  let copied: Row[] = []
  let isInline = false
  let isBanner = false

  function keepAnswered(row: Row): void {
    const paragraph = (row.source ?? copied.at(-1)?.source)?.paragraph
    // With the whole message left in place, a reply under it answers no line in particular.
    const isUnderAll =
      !quote.hasFrame &&
      !isInline &&
      !row.source &&
      isAllOf(copied) &&
      (section.isUnderText || copied[0]?.source?.paragraph !== paragraph)
    for (const { line, source } of isUnderAll || isRule(row.line.text) ? [] : copied) {
      if (!quote.hasFrame || source?.paragraph === paragraph) keepAsContext(line)
    }
    isInline ||= row.at > messageStart
  }

  /** The role of a line in the quote that has words which we did not send. */
  function roleOfChanged(row: Row): Role {
    const { line, at, source } = row
    if (section.isNested || isBanner) return 'history'
    // A name, the language or the privacy mode may have changed since the mail was sent.
    if (source?.isFrame) return row.pieces.every(isWhole) ? 'new' : 'history'
    const isLabel =
      !hasFooter && endsWithColon(line.text) && rows[at + 1 - section.start]?.hasOurLink
    if (!source && (row.hasOurLink || isLabel || known.hasGap)) return 'history'
    if (!quote.isRecognised && !known.hasAnswered) return 'history'
    if (source) return !isAppended(row) && isRecoded(row) ? 'doubt' : 'new'
    if (at < messageStart && endsWithColon(line.text)) return 'history'
    if (at < messageStart && opening?.pieces[0]?.source.isOpening) return 'doubt'
    if (lines[at - 1]?.role === 'doubt' && /^[\p{Ll}\d]/u.test(line.text)) return 'doubt'
    if (
      MASK.test(line.text) ||
      (opening?.pieces[0]?.source.message.hasMasks && CONTACT.test(line.text))
    )
      return 'doubt'
    return at > messageEnd && !hasFooter && !isInline ? 'doubt' : 'new'
  }

  for (const row of rows) {
    const { line, at, source } = row
    isBanner =
      line.text !== '' &&
      !source &&
      (isBanner || (inside.has(row) && BANNER.test(line.text.slice(0, 500))))
    if (line.text === '') {
      // An unmarked line of our notification may hold a picture that the writer put there.
      if (inside.has(row) && (line.depth || !quote.hasFrame || at < messageStart)) line.role = 'cut'
    } else if (!inside.has(row)) {
      if (isNewText(line)) keepAnswered(row)
      copied = []
    } else if (row.isCopy || (!source && isDeviceLine(line.text))) {
      line.role = hasFooter && isShortened(row, comparison) ? 'doubt' : 'cut'
      if (isMessage(row)) copied.push(row)
      else if (source) copied = []
    } else {
      line.role = roleOfChanged(row)
      if (line.role === 'new' && !source?.isFrame) keepAnswered(row)
      if (line.role === 'new') rewrite(line, typedIn(row))
      copied = []
    }
  }
  // An attribution in a form that we do not know still has a date, and stands just above our mail.
  const intro = lines[previousText(lines, rows.find((row) => inside.has(row))?.at ?? 0)]
  const isIntro =
    intro && isNewText(intro) && endsWithColon(intro.text) && hasDate(intro.text.slice(0, 400))
  if (isIntro && quote.hasFrame && !section.hasIntro) intro.role = 'doubt'
  // "You said:" above a closing quote makes it part of the reply.
  const above = lines[previousText(lines, copied[0]?.at ?? 0)]
  if (!quote.hasFrame && above && isNewText(above) && endsWithColon(above.text)) {
    for (const { line } of copied) keepAsContext(line)
  }
}

/** What stands at the edge of a quote is the reply if there is no other, and else likely a banner. */
export function settleDoubts(lines: Line[]): void {
  const hasText = lines.some(isNewText)
  for (const line of lines.filter(({ role }) => role === 'doubt')) {
    if (hasText) line.role = 'history'
    else rewrite(line, line.text)
  }
}

/** The rows that the quote takes up: the marked blocks with something of ours, or all down to its end. */
function insideOf(
  rows: Row[],
  section: Section,
  { isMarked }: OurQuote,
  hasFooter: boolean,
): Set<Row> {
  if (section.isInHistory) return new Set(rows)
  if (!isMarked) {
    // Without the footer to end it, the quote may go on in a wording that we no longer know.
    if (!hasFooter && section.isUnderText && section.hasIntro) return new Set(rows)
    const first = section.hasIntro ? 0 : rows.findIndex(({ source }) => source)
    const last = rows.findLastIndex(
      (row) => row.source || row.line.text === '|' || (!hasFooter && row.hasOurLink),
    )
    return new Set(rows.slice(first, last + 1))
  }
  const blocks: Row[][] = [[]]
  for (const row of rows) {
    if (row.line.depth || row.source) blocks.at(-1)?.push(row)
    else if (row.line.text) blocks.push([])
  }
  return new Set(blocks.filter((block) => block.some(({ source }) => source)).flat())
}

const isMessage = ({ source }: Row): boolean => source?.isFrame === false

function keepAsContext(line: Line): void {
  line.role = 'context'
  if (!line.depth) line.raw = `> ${line.raw}`
}

/** Our line is whole, and the writer's words follow it. */
function isAppended({ pieces, leftovers }: Row): boolean {
  const last = pieces.at(-1)
  if (!last || sentEnd(last) < last.source.end) return false
  return leftovers.every((gap, at) => (at === pieces.length) === /[^\s.,:;*"'(-]/.test(gap))
}

/** A changed line of the message stays whole, since its new words mean little alone. */
function typedIn(row: Row): string {
  const { line, source, leftovers } = row
  if (source?.isFrame) return leftovers.join(' ').replace(FRAME_LINKS, '').trim()
  const added = leftovers.at(-1) ?? ''
  if (!isAppended(row) || added.includes('://')) return line.text
  return `> ${line.text.slice(0, -added.length)}\n${added.trim()}`
}

/** Masking, and a charset that lacks a character, change a line without anybody typing. */
function isRecoded({ source, leftovers }: Row): boolean {
  const [sent, changed] = [source?.text.slice(0, 5000) ?? '', leftovers.join(' ')]
  if (MASK.test(changed) || (MASK.test(sent) && /[\d@.]/.test(changed))) return true
  return /[^ -~]/.test(sent) && /\?\?|\w\?\w| \? |\ufffd|\bEUR\b/.test(changed)
}

/** Deleting words can be an answer too, as when "Yes / No" comes back as "Yes". */
const isShortened = ({ pieces }: Row, comparison: Comparison): boolean =>
  pieces.some((piece) => {
    const { from, source } = piece
    const isMissing = (at: number): boolean =>
      at >= wordsStart(source) && at < source.end && !comparison.isUsed(source, at)
    return !source.isFrame && (isMissing(from - 1) || isMissing(sentEnd(piece)))
  })

function isAllOf(rows: Row[]): boolean {
  const pieces = rows.flatMap((row) => row.pieces)
  return lengthOf(pieces) >= (pieces[0]?.source.message.length ?? 0)
}
