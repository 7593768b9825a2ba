import type { Line } from './lines.ts'

/** Stands for a link, an address or a masked detail, none of which comes back as it was sent. */
const DETAIL = '§'

const LINK_TARGET = /(?<=\S) ?<(?:https?|mailto|tel):[^<>\s]*>?|\[(?:https?|mailto):[^[\]\s]*\]/g
const DETAILS = /(?:https?:\/\/|www\.)[^\s<>]+|(?<![\w.+-])[\w.+-]+@[\w-]+(?:\.[\w-]+)+/g
/** What masking leaves, or either half of it where a line was wrapped. */
const MASK = /\[(?:address|link|phone)(?: (?:hidden|removed)\]|$)/g
const MASK_TAIL = /^(?:hidden|removed)\]/
const DECORATION =
  /\u034f|[\s*_<>|\u00ad\u061c\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff\ufffc]|\ufe0f/g

/** What is left of text after any wrapping, quoting and linking that a mail client may do. */
export const skeleton = (text: string): string =>
  text
    .replace(/\[image: ([^[\]]{1,16})\]/g, '$1')
    .replace(LINK_TARGET, '')
    .replace(DETAILS, DETAIL)
    .replace(MASK, DETAIL)
    .replace(MASK_TAIL, '')
    .replace(DECORATION, '')

/** A line this long is not the same as one of ours by chance. */
const DISTINCT_LENGTH = 16
const MAX_MASKED_LENGTH = 200
const SEARCH_WINDOW = 4000
const MAX_CANDIDATES = 10

interface Alignment {
  echoes: Set<Line>
  /** Characters of the message that were found, and that were not. */
  found: number
  missing: number
}

/** Whether a line is how one of our messages begins. */
export function wasSent(line: string, sent: string[] = []): boolean {
  const start = skeleton(line)
  const isStartOf = (message: string): boolean => skeleton(message.slice(0, 2000)).startsWith(start)
  return start.length > DISTINCT_LENGTH / 2 && sent.some(isStartOf)
}

/** The lines that repeat a message of ours, or `undefined` if they repeat none. */
export function findEchoes(lines: Line[], sent: string[], depth: number): Set<Line> | undefined {
  const skeletons = lines.map((line) => skeleton(line.text))
  const quotedLength = skeletons.reduce((sum, { length }) => sum + length, 0)
  const [best] = sent
    .slice(0, MAX_CANDIDATES)
    .map((message) => align(lines, skeletons, message, depth))
    .filter(({ found, missing }) => found >= missing || found * 2 > quotedLength)
    .sort((a, b) => b.found - a.found || a.missing - b.missing)
  return best && (best.found > 0 || best.missing === 0) ? best.echoes : undefined
}

/** Matches in order, so an answer such as "Friday" is not taken for the word in the question. */
function align(lines: Line[], skeletons: string[], message: string, depth: number): Alignment {
  const { expected, lineEnds } = flatten(message)
  const sentLines = new Set(message.split('\n').map((line) => line.trim()))
  const echoes = new Set<Line>()
  let cursor = 0
  let found = 0
  let nextLine = 0
  let followsMask = false
  lines.forEach((line, index) => {
    const text = skeletons[index] ?? ''
    // Outside the quote marks, only the overflow of a wrapped line can be ours.
    if (line.depth < depth && lineEnds.has(cursor)) return
    const isMasked = line.text.search(MASK) >= 0 || MASK_TAIL.test(line.text)
    const end =
      matchEnd(expected, text, cursor, nextLine) ??
      (isMasked ? maskedMatchEnd(expected, text, cursor) : undefined) ??
      (followsMask ? maskedMatchEnd(expected.slice(0, nextLine), text, cursor) : undefined)
    followsMask = isMasked
    // One link has the skeleton of any other, and a row of stars has none.
    const isTelling = (text !== '' && text !== DETAIL) || isMasked || !lineEnds.has(cursor)
    if (
      end !== undefined &&
      !isChanceMatch(expected, text, skeletons[index + 1] ?? '', cursor, end) &&
      (isTelling || sentLines.has(line.text) || line.text.includes('<http'))
    ) {
      echoes.add(line)
      found += Math.min(text.length, end - cursor)
      cursor = end
    } else if (text === DETAIL && line.text.startsWith('<')) echoes.add(line)
    else if (line.depth >= depth) {
      // An answer may be typed at the end of a quoted line, or in the middle of it.
      let shared = 0
      while (shared < text.length && text[shared] === expected[cursor + shared]) shared++
      if (shared >= DISTINCT_LENGTH / 2 || lineEnds.has(cursor + shared)) {
        found += shared
        cursor += shared
      }
    }
    nextLine = Math.max(nextLine, cursor)
    while (!lineEnds.has(nextLine) && nextLine < expected.length) nextLine++
  })
  return { echoes, found, missing: expected.length - found }
}

function matchEnd(
  expected: string,
  text: string,
  cursor: number,
  nextLine: number,
): number | undefined {
  if (expected.startsWith(text, cursor)) return cursor + text.length
  if (expected.startsWith(text, nextLine)) return nextLine + text.length
  return text.length < DISTINCT_LENGTH
    ? undefined
    : endWithin(expected, text, cursor, SEARCH_WINDOW)
}

/** A typed "in" matches the start of "indeed", but then the line after it fits better without it. */
function isChanceMatch(
  expected: string,
  text: string,
  next: string,
  cursor: number,
  end: number,
): boolean {
  if (next.length <= text.length || expected.startsWith(next, end)) return false
  return expected.startsWith(next, cursor) || expected.startsWith(next, end - text.length)
}

/** A mask stands for whatever was sent in its place. */
function maskedMatchEnd(expected: string, text: string, cursor: number): number | undefined {
  let end: number | undefined = cursor
  for (const piece of text.split(DETAIL)) {
    if (end !== undefined) end = endWithin(expected, piece, end, MAX_MASKED_LENGTH)
  }
  return end
}

function endWithin(
  expected: string,
  text: string,
  from: number,
  reach: number,
): number | undefined {
  const ahead = expected.slice(from, from + reach + text.length).indexOf(text)
  return ahead < 0 ? undefined : from + ahead + text.length
}

function flatten(message: string): { expected: string; lineEnds: Set<number> } {
  let expected = ''
  const lineEnds = new Set([0])
  for (const line of message.split('\n')) {
    expected += skeleton(line)
    lineEnds.add(expected.length)
  }
  return { expected, lineEnds }
}
