export interface Link {
  start: number
  url: string
}

/** No space, quotation mark, emoji or invisible character, so a link is what it looks like. */
const CANDIDATE = /https?:\/\/[\p{L}\p{N}[][\p{L}\p{M}\p{N}!#-;=?@[\]_~]*/giu
/** Scripts without spaces go on with the sentence straight after a link. */
const UNSPACED_TEXT = /(?<=[a-z\d])[\u0e00-\u0e7f\u3040-\u9fff\uac00-\ud7af]/i
const CLOSERS: Record<string, string> = { '(': ')', '[': ']' }
const SENTENCE_MARKS = ".,;:!?'*"

/** The http and https links of a line. */
export function findLinks(line: string): Link[] {
  if (!line.includes('://')) return []
  return [...line.matchAll(CANDIDATE)].flatMap(({ 0: candidate, index: start }) => {
    const url = withoutSentenceMarks(balancedStart(candidate.split(UNSPACED_TEXT, 1)[0] ?? ''))
    return isHonest(url) ? [{ start, url }] : []
  })
}

/** Up to the first bracket that has no partner, which belongs to the sentence. */
function balancedStart(text: string): string {
  const open: number[] = []
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at)
    if (character === '(' || character === '[') open.push(at)
    if (character !== ')' && character !== ']') continue
    if (CLOSERS[text.charAt(open.at(-1) ?? -1)] !== character) return text.slice(0, open[0] ?? at)
    open.pop()
  }
  return text.slice(0, open[0])
}

function withoutSentenceMarks(text: string): string {
  let end = text.length
  while (end > 0 && SENTENCE_MARKS.includes(text.charAt(end - 1))) end--
  return text.slice(0, end)
}

/** "https://bank.example@evil.example" does not lead where it seems to. */
function isHonest(url: string): boolean {
  const host = url.split(/[/?#]/, 3)[2] ?? ''
  if (host.length > 260 || host.includes('@')) return false
  try {
    return new URL(url).hostname !== ''
  } catch {
    return false
  }
}
