import type { Comparison, Piece, Source } from './comparison.ts'
import type { Known } from './known.ts'
import { isRule, type Line } from './lines.ts'
import type { OurQuote, Section } from './our-quote.ts'
import type { Link } from './skeleton.ts'

const FOOTNOTE = /^(?:\[(\d{1,3})\]:?|(\d{1,3})\.) *(?:<?(?:https?:|mailto:)\S*)?$/
const FOOTNOTES_TITLE = /^(?:(?:visible )?links|references):?$/i

type Origin = Pick<Source, 'text' | 'isFrame' | 'hasLink' | 'paragraph'>

/** Stands for what a client makes of our links, such as a list of footnotes. */
const LINKS: Origin = { text: '', isFrame: true, hasLink: false, paragraph: -1 }

/** A line in or near a quote of ours, with what it holds of ours. */
export interface Row {
  line: Line
  at: number
  pieces: Piece[]
  /** The line that we sent, if all or part of this one is a copy. */
  source: Origin | undefined
  /** It has nothing of the writer's: no word, no link and no sign. */
  isCopy: boolean
  /** What it has before, between and after the pieces, unless it is a copy. */
  leftovers: string[]
  hasOurLink: boolean
}

export function readRows(
  lines: Line[],
  section: Section,
  quote: OurQuote,
  comparison: Comparison,
  known: Known,
): Row[] {
  const rows: Row[] = []
  const footnotes = new Set<string>()
  const isOnOurHost = (url: string): boolean => url.startsWith(`${known.publicUrl}/`)
  const isSent = (link: Link, label: Origin | undefined): boolean =>
    isOnOurHost(link.url) || !!comparison.sourceOfLink(link.url) || standsForSent(link, label)
  let previous: Row | undefined
  for (let at = section.start; at < section.end; at++) {
    const line = lines[at] as Line
    const pieces = quote.pieces.get(at) ?? []
    const links = comparison.reply.links.get(at) ?? []
    const source = (pieces.find((piece) => piece.source.isFrame) ?? pieces.at(-1))?.source
    const isUnderLabel = previous?.at === at - 1 || !comparison.reply.links.has(previous?.at ?? -1)
    const label = source ?? (isUnderLabel ? previous?.source : undefined)
    const hasNoOwnWords = comparison.covers(at, pieces)
    const isCopy = hasNoOwnWords && links.every((link) => isSent(link, label))
    const hasOurLink = links.some(
      ({ url }) => isOnOurHost(url) || comparison.sourceOfLink(url)?.isFrame,
    )
    const leftovers = isCopy ? [] : comparison.leftovers(at, pieces)
    const row: Row = { line, at, pieces, source, isCopy, leftovers, hasOurLink }
    rows.push(row)
    if (line.text === '') continue

    const note = footnotes.size > 0 ? FOOTNOTE.exec(line.text) : null
    const isWrapped = links.length > 0 && links[0] === comparison.reply.links.get(at - 1)?.at(-1)
    const continuesNote =
      previous?.source === LINKS && (isWrapped || previous.line.text.endsWith(']'))
    if (footnotes.has(note?.[1] ?? note?.[2] ?? '') || (continuesNote && hasNoOwnWords)) {
      Object.assign(row, { source: LINKS, isCopy: true })
      if (previous?.source !== LINKS) markFootnotesTitle(rows)
    } else if (source) {
      for (const [, number = ''] of line.text.matchAll(/\[(\d{1,3})\]/g)) footnotes.add(number)
    } else if (isCopy && links[0]) {
      const isInQuote = line.depth > 0 || !quote.isMarked || isWrapped
      if (isInQuote) row.source = comparison.sourceOfLink(links[0].url) ?? label ?? LINKS
    } else if (isCopy) {
      // It has no words. Our HTML draws rules, and a client may leave a bullet or a bracket alone.
      row.isCopy =
        isRule(line.text) ||
        /^[-–—*•▌|>\])]$/.test(line.text) ||
        !!previous?.source?.text.slice(0, 2000).includes(` ${line.text}`) ||
        comparison.wordless.has(line.text)
      if (!row.isCopy) row.leftovers = [line.text]
    }
    previous = row
  }
  return rows
}

function markFootnotesTitle(rows: Row[]): void {
  for (const row of rows.slice(-6, -1).reverse()) {
    const { text } = row.line
    if (text !== '' && !isRule(text) && !FOOTNOTES_TITLE.test(text)) return
    if (text !== '') Object.assign(row, { source: LINKS, isCopy: true })
  }
}

/** Link scanners and click tracking put a link of their own in the place of ours. */
function standsForSent({ url, isTarget }: Link, label: Origin | undefined): boolean {
  if (isTarget && !url.startsWith('http')) return true
  if (!label?.hasLink) return false
  // A link that somebody types is short, and theirs has a long key.
  if (isTarget || (label.isFrame && url.length > 50)) return true
  const host = /:\/\/([\w.-]+)/.exec(label.text.slice(0, 2000))?.[1]
  return host !== undefined && url.indexOf(host) > 'https://'.length
}
