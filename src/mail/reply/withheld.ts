import { Comparison, lengthOf } from './comparison.ts'
import type { Line } from './lines.ts'

/** Outside a quote, fewer characters than this may be the writer's own words. */
const DISTINCT_LENGTH = 24

/** Takes the words of these texts out of every line that would be kept. */
export function removeWithheld(lines: Line[], texts: string[]): void {
  const kept = lines.filter(({ role, text }) => role !== 'cut' && text !== '')
  const comparison = new Comparison(
    kept.map(({ raw }) => raw),
    texts.map((message) => ({ message, mails: [] })),
  )
  let followsCopy = false
  kept.forEach((line, at) => {
    const isQuoted = line.role !== 'new' || line.verbatim
    const found = comparison.pieces[at] ?? comparison.shortPieces(at).slice(0, 1)
    const pieces = found.filter(({ run }) => isQuoted || lengthOf([run]) >= DISTINCT_LENGTH)
    const links = (comparison.reply.links.get(at) ?? []).filter(
      ({ url }) => (isQuoted || followsCopy || pieces.length > 0) && comparison.sourceOfLink(url),
    )
    followsCopy = pieces.length + links.length > 0
    if (!followsCopy) return
    const rest = comparison
      .leftovers(at, pieces)
      .join(' ')
      .replace(/https?:\/\/[^\s<>]+/g, (url) => (comparison.sourceOfLink(url) ? '' : url))
    const hasWords = !comparison.covers(at, pieces) || rest.includes('://')
    if (hasWords) line.raw = rest.replace(/^[\s>]+/, '').trimEnd()
    else line.role = 'cut'
  })
}
