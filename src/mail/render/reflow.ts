// Tells the line breaks that a mail client made from those that the writer meant.

/** Mail clients wrap between these widths. */
const NARROWEST = 56
const WIDEST = 100
/** Some clients even out their lines, and so break before a word that would have fitted. */
const SLACK = 8
const FEWEST_WORDS = 5

/** Two spaces after a sentence are a typist's habit, and no column. */
const COLUMN_GAP = /\S\t|[^\s.!?,;:] {2}|\S {3}| \| |^\|.*\|$/
const CODE_ENDING = /(?:[{}]|[)\]\w'"];)$/
/** A label or an item's mark, which starts a line on purpose. */
const OWN_LINE = /^(?:\s|[-+*•–—>] |\w{1,3}[.)] |\p{Lu}[\p{L}.-]{0,20}: )/u
const SENTENCE_END = /[.!?…؟।]["'”’)]?$/

/** A table, code or a drawing, which needs its spaces and a font of fixed width. */
export function isPreformatted(lines: string[]): boolean {
  const count = (pattern: RegExp): number => lines.filter((line) => pattern.test(line)).length
  const most = Math.max(2, lines.length / 2)
  const isIndented = count(/^(?: {4}|\t)/) === lines.length
  const isCode =
    count(/[=(){}]/) > 0 &&
    (isIndented || count(CODE_ENDING) >= most || (count(/[):{]$/) > 0 && count(/^\s\s.*[=(]/) > 0))
  return isCode || count(COLUMN_GAP) >= most
}

/** Joins the lines of hard-wrapped prose. Addresses and verse keep theirs. */
export function reflow(lines: string[]): string[] {
  // A link that is too long for any line says nothing of the width.
  const width = lines.reduce(
    (widest, line) => (/\S{40}/.test(line) ? widest : Math.max(widest, line.length)),
    NARROWEST,
  )
  if (width > WIDEST) return lines
  const isFull = lines.map((line, at) => leavesNoRoom(line, lines[at + 1], width))
  const isWrapped =
    lines.some((line, at) => isFull[at] && splitsSentence(line, lines[at + 1] ?? '')) ||
    (isFull[0] && isOneSentence(lines))
  if (!isWrapped) return lines
  return lines
    .map((line, at) => line + (isFull[at] ? ' ' : '\n'))
    .join('')
    .trimEnd()
    .split('\n')
}

/** Whether `next` is the rest of `line`, judged by these two alone. */
export const continuesLine = (line: string, next: string): boolean =>
  line.length <= WIDEST && leavesNoRoom(line, next, NARROWEST) && splitsSentence(line, next)

function leavesNoRoom(line: string, next: string | undefined, width: number): boolean {
  if (!next || OWN_LINE.test(next) || line.endsWith(':')) return false
  const [word = ''] = next.split(' ', 1)
  // After a full stop the writer may well have pressed Enter, so there the fit must be exact.
  const room = Math.max(NARROWEST, SENTENCE_END.test(line) ? width : width - SLACK)
  const isProse = line.trim().split(' ', FEWEST_WORDS).length === FEWEST_WORDS
  return isProse && line.length + 1 + word.length > room
}

/** Verse starts each line with a capital. Arabic and Hebrew have none, and count as lower case. */
const splitsSentence = (line: string, next: string): boolean =>
  !SENTENCE_END.test(line) && /^[("“]?[\p{Ll}\p{Lo}]/u.test(next)

/** Two lines whose break happens to fall before a name, a number or a German noun. */
const isOneSentence = ([first = '', second = '', third]: string[]): boolean =>
  third === undefined && first.length >= 64 && /\p{L}$/u.test(first) && SENTENCE_END.test(second)
