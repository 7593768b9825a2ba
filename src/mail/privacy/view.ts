import type { Span } from './spans.ts'

/** A text made easier to search, which remembers where each of its parts came from. */
export interface View {
  text: string
  /** Where a span of this view lies in the original. */
  locate: (span: Span) => Span
}

export interface Rewrite {
  /** Global, and without capturing groups. */
  pattern: RegExp
  to: string | ((found: string) => string)
}

interface Edit {
  before: Span
  after: Span
}

export const viewOf = (text: string): View => ({ text, locate: (span) => span })

/** Only after `CHARACTERS`, which has replaced the letters whose lower case is longer. */
export const lowerCased = (view: View): View => ({ ...view, text: view.text.toLowerCase() })

/** Gives the same view back if nothing changed. */
export const rewrite = (view: View, ...rewrites: Rewrite[]): View => rewrites.reduce(apply, view)

function apply(view: View, step: Rewrite): View {
  const { pattern, to } = step
  const text =
    typeof to === 'string' ? view.text.replace(pattern, to) : view.text.replace(pattern, to)
  if (text === view.text) return view

  // Most searches find nothing, so the way back is worked out only when it is asked for.
  let edits: Edit[] | undefined
  const locate = ({ start, end }: Span): Span => {
    edits ??= listEdits(view.text, step)
    return view.locate({ start: sourceOf(edits, start).start, end: sourceOf(edits, end - 1).end })
  }
  return { text, locate }
}

function listEdits(text: string, { pattern, to }: Rewrite): Edit[] {
  let shift = 0
  return Array.from(text.matchAll(pattern), ({ 0: found, index }) => {
    const { length } = typeof to === 'string' ? to : to(found)
    const start = index + shift
    shift += length - found.length
    return {
      before: { start: index, end: index + found.length },
      after: { start, end: start + length },
    }
  })
}

/** What the character at `index` was made from. */
function sourceOf(edits: Edit[], index: number): Span {
  let [low, high] = [0, edits.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if ((edits[middle] as Edit).after.start <= index) low = middle + 1
    else high = middle
  }
  const edit = edits[low - 1]
  if (edit && index < edit.after.end) return edit.before
  const start = edit ? index - edit.after.end + edit.before.end : index
  return { start, end: start + 1 }
}
