import { attributionEndingAt, endsWithVerb, runOnAttribution } from './attribution.ts'
import { hasDate, hasDay, hasTime } from './clues.ts'
import { headerBlockEnd, isHeaderRow } from './header-block.ts'
import type { Known } from './known.ts'
import { lowerWords } from './languages.ts'
import {
  cut,
  endsWithColon,
  isRule,
  type Line,
  nextText,
  previousText,
  type Span,
  textAt,
} from './lines.ts'

/** What a mail client writes above an earlier mail: a title, an attribution, headers, or several. */
export interface Intro extends Span {
  isForward: boolean
  /** Only a mail client would write it, so it can be trusted with no `>` lines below. */
  certain: boolean
  /** New text that the client ran together with it. */
  lead: string
}

const ORIGINAL = new Set(lowerWords('original'))
const FORWARDED = new Set(lowerWords('forwarded'))
const FRAMED_TITLE = /^[-_=—–]{3,80} ?([^-_=—–].{0,200}?) ?[-_=—–]{3}/
const GMAIL_FORWARD = /^-{10} [^-]{5,60} -{9,10}$/
const GROUPWISE = /^>>> .{5,200} >>>$/
const MAX_TITLE_LENGTH = 45

/** The first intro within `span`. Inside a quote, only its opening lines are searched. */
export function findIntro(lines: Line[], span: Span, known?: Known): Intro | undefined {
  let linesIntoQuote = 0
  for (let at = span.start; at < span.end; at++) {
    const line = lines[at] as Line
    if (line.text === '' || line.verbatim || line.role === 'cut') continue
    linesIntoQuote = line.depth ? linesIntoQuote + 1 : 0
    if (linesIntoQuote > 3) continue
    const intro = pieceAt(lines, at, span.start, known)
    if (intro) return withRuleAbove(lines, withPiecesBelow(lines, intro, span, known), span.start)
  }
  return undefined
}

export function cutIntro(lines: Line[], intro: Intro): void {
  cut(lines, intro)
  const line = lines[intro.start] as Line
  if (intro.lead && !line.depth) {
    Object.assign(line, { raw: intro.lead, text: intro.lead, role: 'new' })
  }
}

function pieceAt(lines: Line[], at: number, top: number, known?: Known): Intro | undefined {
  const line = lines[at] as Line
  const piece = (end: number, isForward = false): Intro => ({
    start: at,
    end,
    isForward,
    certain: true,
    lead: '',
  })
  const title = titleKind(line.text)
  if (title) return piece(at + 1, title === 'forward')
  if (line.depth === 3 && GROUPWISE.test(line.raw) && hasDate(line.text) && hasTime(line.text)) {
    line.depth = 0
    return piece(at + 1)
  }
  if (!line.text.includes(':') && !line.text.includes('：') && !line.text.includes('@')) {
    return undefined
  }
  const underRule = isRuleOrTitle(textAt(lines, previousText(lines, at)))
  const headersEnd = headerBlockEnd(lines, at, underRule, known)
  if (headersEnd) return piece(headersEnd)
  const attribution = attributionEndingAt(lines, at, top, known) ?? runOnAttribution(lines, at)
  if (!attribution) return undefined
  const { start, end, lead } = attribution
  const below = textAt(lines, end)
  const isStamped = hasTime(line.text) && hasDay(line.text)
  const certain = attribution.certain || (isStamped && isHeaderRow(below) && !endsWithColon(below))
  return { start, end, isForward: false, certain, lead }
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
function withPiecesBelow(lines: Line[], first: Intro, span: Span, known?: Known): Intro {
  if (!first.certain) return first
  const next = nextText(lines, first.end)
  const depth = lines[first.start]?.depth
  for (let at = next; at < Math.min(span.end, next + 3); at++) {
    if (!lines[at]?.text || lines[at]?.depth !== depth) break
    const piece = pieceAt(lines, at, next, known)
    if (piece?.start === next && piece.certain && !piece.isForward && !piece.lead) {
      return { ...first, end: piece.end }
    }
  }
  return first
}

function withRuleAbove(lines: Line[], intro: Intro, top: number): Intro {
  const above = previousText(lines, intro.start)
  if (above < top || intro.lead || lines[above]?.depth !== lines[intro.start]?.depth) return intro
  return isRuleOrTitle(textAt(lines, above)) ? { ...intro, start: above } : intro
}
