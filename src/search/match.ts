import { fold, isUnspaced } from './fold.ts'

const SNIPPET_LENGTH = 160
const AHEAD_OF_MATCH = 40

/** A query's folded parts. What is typed without a space, such as an address, must stand together. */
export function phrasesOf(query: string): string[] {
  const phrases = query.split(/[\s\u3001\u3002\uff0c]+/).map((part) => fold(part).text)
  return [...new Set(phrases)].filter((phrase) => phrase !== '')
}

/**
 * The index knows a text as written. If a mask's own words could match, or a word that starts only
 * because a mask ends, then a hit would tell that the hidden part has such a word too. So a mask is
 * compared as a run of a letter that no query is let use.
 */
const MASK_LETTER = '\u{a66e}'

const withoutMasks = (text: string, masks: string[]): string =>
  masks.reduce((rest, mask) => rest.replaceAll(mask, MASK_LETTER.repeat(mask.length)), text)

/** Where in the text each phrase first starts a word, if it does. */
function placesOf(phrases: string[], original: string, masks: string[]): (number | undefined)[] {
  const masked = withoutMasks(original, masks)
  const { text, origins } = fold(masked)
  const spaced = ` ${text}`
  return phrases.map((phrase) => {
    if (masked !== original && phrase.includes(MASK_LETTER)) return undefined
    return origins[isUnspaced(phrase) ? text.indexOf(phrase) : spaced.indexOf(` ${phrase}`)]
  })
}

/** If the texts hold every phrase between them: an excerpt of the first that holds any. */
export function snippetOf(phrases: string[], texts: string[], masks: string[]): string | undefined {
  const places = texts.map((text) => placesOf(phrases, text, masks))
  if (!phrases.every((_, at) => places.some((each) => each[at] !== undefined))) return undefined
  const found = places.map((each) => each.filter((place) => place !== undefined))
  const first = found.findIndex((each) => each.length > 0)
  return excerpt(texts[first] ?? '', Math.min(...(found[first] ?? [])))
}

/** One line around a place, cut between words where there are spaces. */
function excerpt(text: string, place: number): string {
  const from = Math.max(0, Math.min(place - AHEAD_OF_MATCH, text.length - SNIPPET_LENGTH))
  const to = from + SNIPPET_LENGTH
  const [ahead, rest] = [text.slice(from, place), text.slice(place, to)]
  const start = from > 0 ? `…${ahead.replace(/^\S{0,20}\s+|^[\udc00-\udfff]/, '')}` : ahead
  const end = to < text.length ? `${rest.replace(/\s+\S{0,20}$|[\ud800-\udbff]$/, '')}…` : rest
  return (start + end).replace(/\s+/g, ' ').trim()
}
