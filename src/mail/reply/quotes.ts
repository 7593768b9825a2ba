import {
  endsWithColon,
  isNewText,
  isRule,
  isShown,
  type Line,
  mark,
  nextText,
  previousText,
  type Span,
  textAt,
} from './lines.ts'

/** A quote longer than this, under a reply, is the whole earlier mail and not a point being answered. */
const MAX_ANSWERED_LINES = 10
/** A quoted line this long may have been wrapped again on its way. */
const WRAP_LENGTH = 60
/** Comparisons, prompts and faces that begin with `>`. */
const NOT_A_QUOTE = /^\s*(?:>[=\d$€£.:_]|> ?\d+ ?(?:%|\p{L}{1,3}\b)|>>> |>From )/u

/** Makes history of the `>` quotes that nothing answers. */
export function markUnansweredQuotes(lines: Line[], attributed: Set<number>): void {
  const quotes = joinRewrapped(lines, findQuotes(lines, attributed), attributed)
  const firstNew = lines.findIndex(isNewText)
  const lastNew = lines.findLastIndex(isNewText)
  quotes.forEach((quote, index) => {
    const isAttributed = attributed.has(quote.start)
    const isLast = index === quotes.length - 1
    const isAnswered = lastNew >= quote.end && !(isLast && startsSignature(lines, quote.end))
    const isUnderReply = isAttributed && isLast && firstNew < quote.start
    const isKept = isAnswered
      ? !(isUnderReply && isWholeMail(lines, quote))
      : !isAttributed && isWritersOwn(lines, quote, index > 0)
    if (!isKept) mark(lines, quote, 'history')
  })
}

/** Runs of quoted lines with only blank ones between. An attribution always starts a new one. */
function findQuotes(lines: Line[], attributed: Set<number>): Span[] {
  const quotes: Span[] = []
  let open: Span | undefined
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at] as Line
    const startsAnew = line.role === 'quote' && attributed.has(at)
    const leavesOwn = !isShown(line) && open !== undefined && !attributed.has(open.start)
    if (startsAnew || leavesOwn || isNewText(line)) open = undefined
    if (line.role !== 'quote' && !startsAnew) continue
    if (open) open.end = at + 1
    else if (line.text || startsAnew) {
      open = { start: at, end: at + 1 }
      quotes.push(open)
    }
  }
  return quotes
}

/**
 * A server that wraps long lines leaves their ends without `>`. Those are told from short answers
 * by there being a reply above, and by every interruption of the quote looking like one.
 */
function joinRewrapped(lines: Line[], quotes: Span[], attributed: Set<number>): Span[] {
  const [first] = quotes
  if (!first || !attributed.has(first.start) || !isOverflow(lines, first.end)) return quotes
  const breaksSentence = !/[.!:]$/.test(textAt(lines, first.end - 1))
  const hasReplyAbove = lines.slice(0, first.start).some(isNewText)
  const end = lines.findLastIndex((line) => line.role === 'quote') + 1
  const allOverflow = quotes.every((quote) => quote.end >= end || isOverflow(lines, quote.end))
  if (!breaksSentence || !hasReplyAbove || !allOverflow) return quotes
  return [{ start: first.start, end }]
}

const isOverflow = (lines: Line[], at: number): boolean =>
  (lines[at - 1]?.raw.length ?? 0) >= WRAP_LENGTH &&
  !textAt(lines, at - 1).endsWith('?') &&
  /^\p{Ll}/u.test(textAt(lines, at)) &&
  (lines[at + 1]?.depth ?? 0) > 0

const startsSignature = (lines: Line[], from: number): boolean =>
  isRule(textAt(lines, nextText(lines, from)))

/** A closing quote with no attribution may be something the writer pasted in, or no quote at all. */
function isWritersOwn(lines: Line[], quote: Span, followsAnother: boolean): boolean {
  const above = lines[previousText(lines, quote.start)]
  if (!above) return false
  if (above.role === 'new' && endsWithColon(above.text)) return true
  const quoted = lines.slice(quote.start, quote.end).filter((line) => line.text)
  if (quoted.every((line) => NOT_A_QUOTE.test(line.raw))) return true
  if (followsAnother) return false
  // The mail's real quote comes after it.
  const below = lines[nextText(lines, quote.end)]
  return quoted.length === 1 || (below !== undefined && !isShown(below))
}

function isWholeMail(lines: Line[], quote: Span): boolean {
  const quoted = lines.slice(quote.start, quote.end).filter((line) => line.text)
  return quoted.length > MAX_ANSWERED_LINES
}
