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
