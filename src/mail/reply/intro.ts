import { attributionEndingAt, endsWithVerb, seamsOf } from './attribution.ts'
import { hasDate, hasDay, hasTime } from './clues.ts'
import { isDeviceLine } from './device-lines.ts'
import { headerBlockEnd, isHeaderRow } from './header-block.ts'
import type { Known } from './known.ts'
import { lowerWords } from './languages.ts'
import {
  endsWithColon,
  isRule,
  type Line,
  mark,
  nextText,
  previousText,
  type Span,
  splitLines,
  textAt,
} from './lines.ts'

/** What a mail client writes above an earlier mail: a title, an attribution, headers, or several. */
export interface Intro extends Span {
  isForward: boolean
  /** Only a mail client would write it, so it can be trusted with no `>` lines below. */
  certain: boolean
}

const ORIGINAL = new Set(lowerWords('original'))
const FORWARDED = new Set(lowerWords('forwarded'))
const FRAMED_TITLE = /^[-_=‐—–]{3,80} ?([^-_=‐—–].{0,200}?) ?[-_=‐—–]{3}/
const GMAIL_FORWARD = /^-{10} [^-]{5,60} -{9,10}$/
const GROUPWISE = /^>>> .{5,200} >>>$/
const MAX_TITLE_LENGTH = 45
const MAX_LINE_LENGTH = 600

export function findIntros(lines: Line[], known?: Known): Intro[] {
  const intros: Intro[] = []
  for (let at = 0, top = 0; at < lines.length; at++) {
    const line = lines[at] as Line
    const first = line.text !== '' && !line.verbatim && pieceAt(lines, at, top, known)
    if (!first) continue
    const intro = withRuleAbove(lines, withPiecesBelow(lines, first, known), top)
    intros.push(intro)
    top = intro.end
    at = top - 1
  }
  return intros
}

export function markIntro(lines: Line[], intro: Intro, role: 'cut' | 'history'): void {
  mark(lines, intro, role)
  // So long a line has had a mail run into it.
  for (const line of lines.slice(intro.start, intro.end)) {
    if (line.text.length > MAX_LINE_LENGTH) line.role = 'history'
  }
}

/** Gives an intro its own lines, where a client ran other text into it or wrapped it before a `>`. */
export function separateIntros(lines: Line[], known?: Known): Line[] {
  const separate: Line[] = []
  lines.forEach((line, at) => {
    const { text, depth } = line
    const above = separate.at(-1)
    const isBracket = above?.depth === depth - 1 && text.length < 40 && endsWithColon(text)
    if (isBracket && /<[^\s<>]+@[^\s<>]+$/.test(above.text.slice(-200))) {
      above.raw += line.raw.slice(line.raw.lastIndexOf('>'))
      above.text += `> ${text}`
      return
    }
    const cuts =
      depth || line.verbatim || line.raw.includes('\ufffc') ? [] : seamsOf(lines, at, known)
    if (cuts.length === 0) separate.push(line)
    else {
      const parts = [0, ...cuts].map((start, part) => text.slice(start, cuts[part]).trim())
      separate.push(...splitLines(parts.join('\n')))
    }
  })
  return separate
}

function pieceAt(lines: Line[], at: number, top: number, known?: Known): Intro | undefined {
  const line = lines[at] as Line
  const piece = (end: number, isForward = false): Intro => ({
    start: at,
    end,
    isForward,
    certain: true,
  })
  const title = titleKind(line.text)
  if (title) return piece(at + 1, title === 'forward')
  if (line.depth === 3 && GROUPWISE.test(line.raw) && hasDate(line.text) && hasTime(line.text)) {
    line.depth = 0
    return piece(at + 1)
  }
  if (!/[:：@]|^\|/.test(line.text)) return undefined
  const underRule = isRuleOrTitle(textAt(lines, previousText(lines, at)))
  const headersEnd = headerBlockEnd(lines, at, underRule, known)
  if (headersEnd) return piece(headersEnd)
  const attribution = attributionEndingAt(lines, at, top, known)
  if (!attribution) return undefined
  const { start, end } = attribution
  const below = textAt(lines, end)
  const isStamped = hasTime(line.text) && hasDay(line.text)
  // Some phones write only "Ann <address> wrote:", and lose the address as if it were a tag.
  const isFromPhone =
    /\S {2}\S+:$/.test(line.text.slice(-40)) ||
    isDeviceLine(textAt(lines, previousText(lines, start)))
  const certain =
    attribution.certain || isFromPhone || (isStamped && isHeaderRow(below) && !endsWithColon(below))
  return { start, end, isForward: false, certain }
}

function titleKind(text: string): 'original' | 'forward' | undefined {
  const framed = FRAMED_TITLE.exec(text)?.[1]?.toLowerCase().replace('’', "'")
  if (framed) {
    if (ORIGINAL.has(framed) || (endsWithVerb(framed) && text.startsWith('----'))) return 'original'
    const isForward = FORWARDED.has(framed) || framed.startsWith('forwarded ')
    return isForward || GMAIL_FORWARD.test(text) ? 'forward' : undefined
  }
  if (text.length > MAX_TITLE_LENGTH || !/[:：]$/.test(text)) return undefined
  return FORWARDED.has(text.slice(0, -1).trim().toLowerCase()) ? 'forward' : undefined
}

function isRuleOrTitle(text: string): boolean {
  if (text.length < 4 || text.length > 200) return false
  const isFramed = text.startsWith('-----') && text.endsWith('-----')
  return isFramed || isRule(text) || ORIGINAL.has(text.toLowerCase())
}

/** A title is often followed by headers or an attribution, and Yahoo's attribution by headers. */
function withPiecesBelow(lines: Line[], first: Intro, known?: Known): Intro {
  if (!first.certain || isHeaderRow(textAt(lines, first.start))) return first
  const next = nextText(lines, first.end)
  const depth = lines[first.start]?.depth
  for (let at = next; at < next + 3; at++) {
    if (!lines[at]?.text || lines[at]?.depth !== depth) break
    const piece = pieceAt(lines, at, next, known)
    if (piece?.start === next && piece.certain && !piece.isForward) {
      return { ...first, end: piece.end }
    }
  }
  return first
}

function withRuleAbove(lines: Line[], intro: Intro, top: number): Intro {
  const above = previousText(lines, intro.start)
  if (above < top || lines[above]?.depth !== lines[intro.start]?.depth) return intro
  return isRuleOrTitle(textAt(lines, above)) ? { ...intro, start: above } : intro
}
