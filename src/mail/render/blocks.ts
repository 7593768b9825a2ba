import { continuesLine, isPreformatted, reflow } from './reflow.ts'

export type Block =
  | { kind: 'paragraph'; lines: string[] }
  | { kind: 'preformatted'; lines: string[] }
  | { kind: 'quote'; blocks: Block[] }
  | { kind: 'list'; isNumbered: boolean; items: Block[][] }

/** A block that starts at some line, and the line after its last. */
type Found = { block: Block; end: number } | undefined

/** Each level reads its lines again, so this keeps the time linear. Deeper marks stay as text. */
const MAX_DEPTH = 6

/** Not ">5 kg", ">= 3" or ">:(". */
const QUOTE_MARK = /^ ?>(?: |$|(?=[>\p{L}]))/u
const ITEM = /^( {0,8})(?:([-*•])|([1-9]\d{0,2})([.)]))[ \t]{1,4}(?=\S)/
export const FENCE = /^ {0,3}```[^`]*$/
const RIGHT_TO_LEFT = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]/

export const splitLines = (text: string): string[] =>
  text.split(/\r\n|[\n\r\v\f\u0085\u2028\u2029]/).map((line) => line.trimEnd())

/** The structure of plain text. Only white space and the marks of lists and quotes are used up. */
export function readBlocks(lines: string[], depth = 0): Block[] {
  const blocks: Block[] = []
  let prose: string[] = []
  const endProse = (): void => {
    for (const block of proseBlocks(prose)) blocks.push(block)
    prose = []
  }
  for (let at = 0; at < lines.length; ) {
    const line = lines[at] ?? ''
    const found =
      line && depth < MAX_DEPTH
        ? (fencedAt(lines, at) ?? quoteAt(lines, at, depth) ?? listAt(lines, at, depth))
        : undefined
    if (found || !line) endProse()
    else prose.push(line)
    if (found) blocks.push(found.block)
    at = found?.end ?? at + 1
  }
  endProse()
  return blocks
}

/** A paragraph has one direction, so a line in the other starts a new one. */
function proseBlocks(lines: string[]): Block[] {
  if (lines.length === 0) return []
  if (isPreformatted(lines)) return [{ kind: 'preformatted', lines }]
  const paragraphs: string[][] = []
  let wasRightToLeft: boolean | undefined
  for (const line of reflow(lines)) {
    const letter = /\p{L}/u.exec(line)?.[0]
    const isRightToLeft = letter ? RIGHT_TO_LEFT.test(letter) : wasRightToLeft
    const turns = wasRightToLeft !== undefined && isRightToLeft !== wasRightToLeft
    if (turns || paragraphs.length === 0) paragraphs.push([])
    paragraphs.at(-1)?.push(line)
    wasRightToLeft = isRightToLeft
  }
  return paragraphs.map((each) => ({ kind: 'paragraph', lines: each }))
}

/** The fences stay, since the first may name a language. */
function fencedAt(lines: string[], start: number): Found {
  if (!FENCE.test(lines[start] ?? '')) return undefined
  for (let at = start + 1; at < lines.length; at++) {
    if (!FENCE.test(lines[at] ?? '')) continue
    return { block: { kind: 'preformatted', lines: lines.slice(start, at + 1) }, end: at + 1 }
  }
  return undefined
}

function quoteAt(lines: string[], start: number, depth: number): Found {
  let end = start
  while (QUOTE_MARK.test(lines[end] ?? '')) end++
  if (end === start) return undefined
  const inner = lines.slice(start, end).map((line) => line.replace(QUOTE_MARK, ''))
  return { block: { kind: 'quote', blocks: readBlocks(inner, depth + 1) }, end }
}

/**
 * One item is no list: "- Ann" signs a mail, and "1. Mai" is a date. Numbers must count from 1,
 * because that is how every mail client and sanitizer will show them.
 */
function listAt(lines: string[], start: number, depth: number): Found {
  const [, indent = '', bullet, , stop] = ITEM.exec(lines[start] ?? '') ?? []
  if (!bullet && !stop) return undefined
  const items: string[][] = []
  const markerAt = (at: number): string | undefined => {
    const marker = ITEM.exec(lines[at] ?? '')?.[0]
    const expected = indent + (bullet ?? `${items.length + 1}${stop}`)
    return marker?.trimEnd() === expected ? marker : undefined
  }

  let end = start
  for (let at = start, marker = markerAt(at); marker; marker = markerAt(at)) {
    const item = [(lines[at] ?? '').slice(marker.length)]
    for (at++; belongsToItem(lines, at, indent.length); at++) {
      const line = lines[at] ?? ''
      item.push(line.slice(Math.min(marker.length, indentOf(line))))
    }
    items.push(item)
    end = at
    if (lines[at] === '') at++
  }
  if (items.length < 2) return undefined
  if (bullet === '-' && [lines[start - 1], lines[end]].some((line) => line?.startsWith('+'))) {
    // Beside a plus, a minus has a meaning that a bullet would lose.
    return { block: { kind: 'paragraph', lines: lines.slice(start, end) }, end }
  }
  const blocks = items.map((item) => readBlocks(item, depth + 1))
  return { block: { kind: 'list', isNumbered: !bullet, items: blocks }, end }
}

function belongsToItem(lines: string[], at: number, indent: number): boolean {
  const line = lines[at]
  if (!line) return false
  return indentOf(line) > indent || (!ITEM.test(line) && continuesLine(lines[at - 1] ?? '', line))
}

const indentOf = (line: string): number => line.length - line.trimStart().length
