import type { Line } from './lines.ts'

/** Stands for a link, an address or a masked detail, none of which comes back as it was sent. */
export const DETAIL = '§'

const LINK_TARGET = /(?<=\S) ?<(?:https?|mailto|tel):[^<>\s]*>?|\[(?:https?|mailto):[^[\]\s]*\]/g
const DETAILS =
  /(?:https?:\/\/|www\.)[^\s<>]+|(?<![\w.+-])[\w.+-]+@[\w-]+(?:\.[\w-]+)+|\[[a-z ]{0,20}(?:hidden|removed)\]/g
const DECORATION =
  /\u034f|[\s*_<>|\u00ad\u061c\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff\ufffc]|\ufe0f/g

/** What is left of text after any wrapping, quoting and linking that a mail client may do. */
export const skeleton = (text: string): string =>
  text
    .replace(/\[image: ([^[\]]{1,16})\]/g, '$1')
    .replace(LINK_TARGET, '')
    .replace(DETAILS, DETAIL)
    .replace(DECORATION, '')

/** A line this long is not the same as one of ours by chance. */
const DISTINCT_LENGTH = 16
const SEARCH_WINDOW = 4000
const MAX_CANDIDATES = 10

interface Alignment {
  echoes: Set<Line>
  /** Characters of the message that were found, and that were not. */
  found: number
  missing: number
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
  const symbolLines = new Set(message.split('\n').map((line) => line.trim()))
  const echoes = new Set<Line>()
  let cursor = 0
  let found = 0
  let resumeAt = 0
  lines.forEach((line, index) => {
    const text = skeletons[index] ?? ''
    // Outside the quote marks, only the overflow of a wrapped line can be ours.
    if (line.depth < depth && lineEnds.has(cursor)) return
    const at = locate(expected, text, cursor, resumeAt)
    if (at >= 0 && (text || symbolLines.has(line.text))) {
      echoes.add(line)
      found += text.length
      cursor = at + text.length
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
    resumeAt = Math.max(resumeAt, cursor)
    while (!lineEnds.has(resumeAt) && resumeAt < expected.length) resumeAt++
  })
  return { echoes, found, missing: expected.length - found }
}

function locate(expected: string, text: string, cursor: number, resumeAt: number): number {
  if (expected.startsWith(text, cursor)) return cursor
  if (expected.startsWith(text, resumeAt)) return resumeAt
  if (text.length < DISTINCT_LENGTH) return -1
  const ahead = expected.slice(cursor, cursor + SEARCH_WINDOW).indexOf(text)
  return ahead < 0 ? -1 : cursor + ahead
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
