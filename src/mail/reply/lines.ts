/**
 * - `new`: the writer's.
 * - `quote`: somebody else's `>` line, which is shown if something answers it.
 * - `context`: a line of ours above its answer.
 * - `doubt`: the writer's if they wrote nothing else, and otherwise history.
 * - `history`: kept apart from the text.
 * - `cut`: never shown.
 */
export type Role = 'new' | 'quote' | 'context' | 'doubt' | 'history' | 'cut'

export interface Line {
  /** As it will be shown. */
  raw: string
  /** Without quote marks, invisible characters and outer spaces. Empty on a blank line. */
  text: string
  /** The number of `>` marks. */
  depth: number
  role: Role
  /** In a code fence or a forward, or typed into a quote, where nothing is what it looks like. */
  verbatim: boolean
}

/** From `start` up to, but not including, `end`. */
export interface Span {
  start: number
  end: number
}

/** Bounds memory. What lies beyond is treated as one last line. */
const MAX_LINES = 100_000
const [TAB, SPACE, QUOTE_MARK] = [0x09, 0x20, 0x3e]
const INVISIBLE = /\u034f|[\u00ad\u061c\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff\ufffc]/g
const ODD_SPACE = /[\u00a0\u202f\u3000]/g
const UNUSUAL =
  /[\u0300-\u036f\u3099\u309a]|[\u00a0\u00ad\u061c\u200b-\u200f\u202a-\u202f\u2060-\u2069\u3000\ufeff\ufffc]/

export function splitLines(body: string): Line[] {
  const needsCleaning = UNUSUAL.test(body)
  const lines: Line[] = []
  for (let start = 0; start <= body.length; ) {
    const lineBreak = lines.length < MAX_LINES ? body.indexOf('\n', start) : -1
    const end = lineBreak < 0 ? body.length : lineBreak
    const raw = body.slice(start, end)
    const visible = needsCleaning
      ? raw.replace(INVISIBLE, '').replace(ODD_SPACE, ' ').normalize()
      : raw
    lines.push(readLine(raw, visible, lines.length < MAX_LINES))
    start = end + 1
  }
  if (body.includes('```')) markFences(lines)
  return lines
}

function readLine(raw: string, visible: string, mayBeQuote: boolean): Line {
  let depth = 0
  let at = 0
  for (; mayBeQuote && at < visible.length; at++) {
    const code = visible.charCodeAt(at)
    if (code === QUOTE_MARK) depth++
    else if (code !== SPACE && code !== TAB) break
  }
  const text = visible.slice(at).trim()
  return { raw, text, depth, role: depth ? 'quote' : 'new', verbatim: false }
}

function markFences(lines: Line[]): void {
  let start: number | undefined
  lines.forEach((line, at) => {
    if (line.depth || !/^```\w*$/.test(line.text)) return
    if (start !== undefined) keepVerbatim(lines, { start, end: at + 1 })
    start = start === undefined ? at : undefined
  })
}

export function keepVerbatim(lines: Line[], { start, end }: Span): void {
  for (const line of lines.slice(start, end)) {
    line.role = 'new'
    line.verbatim = true
  }
}

export function mark(lines: Line[], { start, end }: Span, role: Role): void {
  for (const line of lines.slice(start, end)) if (line.role !== 'cut') line.role = role
}

/** Makes a line of a quote the writer's, with these words. */
export function rewrite(line: Line, text: string): void {
  Object.assign(line, { raw: text, text, depth: 0, role: 'new', verbatim: true })
}

/** The first line with text from `from` on, or `lines.length`. */
export function nextText(lines: Line[], from: number): number {
  let at = from
  while (lines[at]?.text === '') at++
  return at
}

/** The last line with text above `before`, or -1. */
export function previousText(lines: Line[], before: number): number {
  let at = before - 1
  while (at >= 0 && lines[at]?.text === '') at--
  return at
}

export const textAt = (lines: Line[], at: number): string => (at < 0 ? '' : (lines[at]?.text ?? ''))

export const textOf = (lines: Line[], { start, end }: Span): string =>
  lines
    .slice(start, end)
    .map((line) => line.text)
    .join(' ')

export const isNewText = (line: Line): boolean => line.role === 'new' && line.text !== ''

export const endsWithColon = (text: string): boolean => text.endsWith(':') || text.endsWith('：')

export const isRule = (text: string): boolean => /^[-_=*‐—–─━~ ]+$/.test(text) && text.length > 1

export const isShown = ({ role }: Line): boolean =>
  role === 'new' || role === 'quote' || role === 'context'

/** The chosen lines, with one blank line wherever others fell between two of them. */
export function joinLines(lines: Line[], isChosen: (line: Line) => boolean): string {
  let joined = ''
  let gap = ''
  let followsCut = false
  for (const line of lines) {
    if (!isChosen(line)) {
      followsCut = true
      continue
    }
    const raw = line.raw.includes('\ufffc') ? line.raw.replaceAll('\ufffc', '') : line.raw
    // A line that held only a picture leaves a gap as a cut does.
    if (line.text === '' && raw !== line.raw) followsCut = true
    else if (line.text === '') gap += `${raw}\n`
    else {
      joined += joined ? `\n${followsCut ? '\n' : gap}${raw}` : raw
      gap = ''
      followsCut = false
    }
  }
  return joined.trim()
}
