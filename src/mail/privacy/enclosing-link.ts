import { withoutPunctuation } from './spans.ts'
import type { View } from './view.ts'

const MAX_LEAD = 1024
const URL_CHARACTER = /[!#-'*-;=?-Z_a-z|~]/
const REST_OF_LINE = new RegExp(`${URL_CHARACTER.source}*`, 'y')
const NEXT_LINE = new RegExp(
  String.raw`[ \t]{0,3}\r?\n[ \t>]{0,20}(?!https?:)(${URL_CHARACTER.source}+)`,
  'iy',
)
/** No word looks like this, so a line that starts so still belongs to the link above. */
const LINK_DEBRIS = /%[\da-f]{2}|&\w{1,20}=|__;|^=\w|\$$|^(?=.*\d)[\w%=&+/-]{30,}$/i

/**
 * Where, in the original, the link starts that runs up to `at` in a view with its lines joined.
 * If a link scanner wrapped it, that is the start of the scanner's link.
 */
export function linkStart(
  original: string,
  view: View,
  at: number,
  floor: number,
): number | undefined {
  let from = at
  const limit = Math.max(floor, at - MAX_LEAD)
  while (from > limit && URL_CHARACTER.test(view.text.charAt(from - 1))) from--

  let start: number | undefined
  const schemes = [...view.text.slice(from, at).matchAll(/https?:\/\//gi)]
  for (const { 0: scheme, index } of schemes.reverse()) {
    const place = view.locate({ start: from + index, end: from + index + scheme.length })
    start = place.start
    const isEscaped = /[%&]/.test(original.slice(start, place.end))
    const isParameter = /(?:=|__)$/.test(view.text.slice(from, from + index))
    if (!isEscaped && !isParameter && original[start - 1] !== '/') break
  }
  return start
}

/** Where the link ends that goes on at `at` in the original, over wrapped lines too. */
export function linkEnd(original: string, at: number): number {
  REST_OF_LINE.lastIndex = at
  const end = at + (REST_OF_LINE.exec(original)?.[0].length ?? 0)
  return withoutPunctuation(original, { start: at - 1, end: wrappedEnd(original, end) }).end
}

/** Moves from the end of a line past the lines that only carry on its link. */
export function wrappedEnd(original: string, at: number): number {
  let end = at
  for (;;) {
    NEXT_LINE.lastIndex = end
    const rest = NEXT_LINE.exec(original)?.[1]
    if (!rest || !LINK_DEBRIS.test(rest)) return end
    end = NEXT_LINE.lastIndex
  }
}
