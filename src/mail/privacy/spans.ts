/** A stretch of a text, from `start` up to but not including `end`. */
export interface Span {
  start: number
  end: number
}

export interface Replacement extends Span {
  by: string
}

export const spanOf = (match: RegExpExecArray): Span => ({
  start: match.index,
  end: match.index + match[0].length,
})

export const replacedBy = (by: string, spans: Span[]): Replacement[] =>
  spans.map(({ start, end }) => ({ start, end, by }))

/** Spans that overlap become one, under the label of the first. */
export function replaceSpans(text: string, replacements: Replacement[]): string {
  let result = ''
  let done = 0
  for (const { start, end, by } of replacements.toSorted((a, b) => a.start - b.start)) {
    if (start >= done) result += text.slice(done, start) + by
    done = Math.max(done, end)
  }
  return result + text.slice(done)
}

const WINDOW = 512 * 1024
const OVERLAP = 4096

/** Searches a long text in overlapping pieces, since a search makes several copies of its input. */
export function inWindows<T extends Span>(text: string, find: (piece: string) => T[]): T[] {
  const found: T[] = []
  for (let at = 0; at < text.length; at += WINDOW) {
    for (const span of find(text.slice(at, at + WINDOW + OVERLAP))) {
      found.push({ ...span, start: span.start + at, end: span.end + at })
    }
  }
  return found
}

/**
 * Makes the replacements in a text that comes in pieces. The end of each piece is held back and
 * searched again with the next, so that nothing hides in a join.
 */
export function* replaceInPieces(
  pieces: Iterable<string>,
  find: (text: string) => Replacement[],
): Generator<string> {
  let held = ''
  let foundInHeld: Replacement[] = []
  for (const piece of pieces) {
    const text = held + piece
    const found = [...foundInHeld, ...find(text)].sort((a, b) => a.start - b.start)
    const cut = placeToCut(text, found)
    yield replaceSpans(
      text.slice(0, cut),
      found.filter(({ start }) => start < cut),
    )
    held = text.slice(cut)
    foundInHeld = found
      .filter(({ start }) => start >= cut)
      .map(({ start, end, by }) => ({ start: start - cut, end: end - cut, by }))
  }
  yield replaceSpans(held, foundInHeld)
}

/** Short of the overlap: at a line end if one is near, and never inside a span or a character. */
function placeToCut(text: string, sorted: Span[]): number {
  const limit = Math.max(0, text.length - OVERLAP)
  const lineStart = text.lastIndexOf('\n', limit) + 1
  let cut = lineStart > limit - OVERLAP ? lineStart : limit
  for (const { start, end } of sorted) if (start < cut && cut < end) cut = end
  return /[\uDC00-\uDFFF]/.test(text.charAt(cut)) ? cut + 1 : cut
}

/** Without the punctuation of the sentence that the link ends. */
export function withoutPunctuation(text: string, { start, end }: Span): Span {
  let last = end
  while (last > start + 1 && ".,;:!?'*".includes(text.charAt(last - 1))) last--
  return { start, end: last }
}
