/**
 * What is left of lines after any wrapping, quoting, styling and linking that a mail client may do:
 * their letters in one case, their digits and their signs, with nothing in between.
 */
export interface Skeleton {
  codes: Int32Array
  /** Where each code stood, counting through all the lines. */
  places: Int32Array
  /** For each line and for the end: its first code, and the place of its first character. */
  starts: number[]
  linePlaces: number[]
  /** The links on each line that has any. One that was wrapped is whole on each of its lines. */
  links: Map<number, Link[]>
}

export interface Link {
  url: string
  /** It stands in brackets, as the target of the words before it does. */
  isTarget: boolean
}

/** A line that no text matches, to keep two texts apart. */
export const BARRIER = '\0'

/** A link, a footnote's number, or what a client writes in place of a picture. */
const NO_WORDS =
  /(?:https?:\/\/|mailto:|tel:)[!#-;=?-Z\\^-~]*|\[(?:\d{1,3}|image: [^[\]]{0,200})\]/g
const MAY_HAVE_LINK = /[sopl]:\S|\[/
const LINK_PIECE = / ?([!#-;=?-Z\\^-~]+)/y
const SIGNIFICANT = /[\p{L}\p{N}\p{M}\p{S}\p{Cs}?!%&@？！]/u
const DECORATION = /\u034f|\ufe0f|[<>|=+^`\u2500-\u25ff\ufffc]/
const SKIPPED = 1
const [OPEN, CLOSE, COMMA, MINUS, DOT] = [0x28, 0x29, 0x2c, 0x2d, 0x2e]
/** Bounds the work for each link of a reply. */
const MAX_SENT_LINKS = 100

const SCRATCH_LENGTH = 32_768
let scratch: Int32Array | undefined
let scratchUsed = 0

/** Zeros. Allocating takes longer than comparing a short mail, so small arrays share one buffer. */
export function integers(length: number): Int32Array {
  if (scratchUsed + length > SCRATCH_LENGTH) return new Int32Array(length)
  scratch ??= new Int32Array(SCRATCH_LENGTH)
  scratchUsed += length
  return scratch.subarray(scratchUsed - length, scratchUsed).fill(0)
}

/** Takes back every array that `integers` has given. */
export function releaseIntegers(): void {
  scratchUsed = 0
}

/** Filled in as characters are met. */
const folded = new Uint16Array(0x10000)

function fold(code: number): number {
  const character = String.fromCharCode(code)
  const upper = character.toUpperCase()
  const isKept = SIGNIFICANT.test(character) && !DECORATION.test(character)
  folded[code] = isKept ? (upper.length === 1 ? upper.charCodeAt(0) : code) : SKIPPED
  return folded[code] as number
}

const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39

/** Punctuation counts only where it is the meaning: in 10.5, in -5, and in a smiley. */
function isTelling(line: string, at: number, code: number): boolean {
  const isBeforeDigit = isDigit(line.charCodeAt(at + 1))
  if (code === DOT || code === COMMA) return isBeforeDigit && isDigit(line.charCodeAt(at - 1))
  if (code === MINUS) return isBeforeDigit && !/[\p{L}\p{N}-]/u.test(line.charAt(at - 1))
  return (code === OPEN || code === CLOSE) && /[:;]-?$/.test(line.slice(Math.max(0, at - 2), at))
}

/** `sentLinks` show where a link ends that a client broke in two. */
export function skeletonOf(lines: string[], sentLinks: string[] = []): Skeleton {
  const size = lines.reduce((sum, { length }) => sum + length, 0)
  const [codes, places] = [integers(size), integers(size)]
  const skeleton: Skeleton = { codes, places, starts: [0], linePlaces: [0], links: new Map() }
  const likely = sentLinks.slice(-MAX_SENT_LINKS)
  let length = 0
  let place = 0
  let unfinished: Link | undefined

  function addWords(line: string, from: number, to: number): void {
    // Local copies keep this loop, where most of the time goes, in registers.
    const [table, base] = [folded, place]
    let count = length
    for (let at = from; at < to; at++) {
      const code = line.charCodeAt(at)
      const kept = table[code] || fold(code)
      if (kept === SKIPPED && (code < OPEN || code > DOT || !isTelling(line, at, code))) continue
      codes[count] = kept === SKIPPED ? code : kept
      places[count++] = base + at
    }
    length = count
  }

  lines.forEach((line, index) => {
    const links: Link[] = []
    let at = unfinished ? extendLink(unfinished, line, 0, likely) : 0
    if (unfinished && at > 0) links.push(unfinished)
    let linkEnd = at || -1
    if (MAY_HAVE_LINK.test(line)) {
      NO_WORDS.lastIndex = at
      for (let found = NO_WORDS.exec(line); found; found = NO_WORDS.exec(line)) {
        addWords(line, at, found.index)
        at = NO_WORDS.lastIndex
        if (found[0].startsWith('[')) continue
        const link = { url: found[0], isTarget: /[<[(]/.test(line.charAt(found.index - 1)) }
        links.push(link)
        NO_WORDS.lastIndex = linkEnd = at = extendLink(link, line, at, likely)
      }
    }
    addWords(line, at, line.length)
    unfinished = linkEnd === line.length ? links.at(-1) : undefined
    if (links.length > 0) skeleton.links.set(index, links)
    if (line === BARRIER) length++
    place += line.length + 1
    skeleton.starts.push(length)
    skeleton.linePlaces.push(place)
  })
  skeleton.codes = codes.subarray(0, length)
  return skeleton
}

/** Adds to a link the pieces that wrapping broke off it, and gives the place where they end. */
function extendLink(link: Link, line: string, from: number, sentLinks: string[]): number {
  for (let at = from; ; at = LINK_PIECE.lastIndex) {
    LINK_PIECE.lastIndex = at
    const piece = link.url.length < 4000 && LINK_PIECE.exec(line)?.[1]
    if (!piece || piece.includes('://') || !/\w/.test(piece)) return at
    const joined = link.url + piece
    const isClosed = link.isTarget && (line[LINK_PIECE.lastIndex] === '>' || piece.includes('/'))
    const looksLikeLink =
      isClosed ||
      (link.url.length >= 40 &&
        /%[\dA-F]{2}|\w[=&]\w|^(?=.*\d)(?=.*[a-z])[\w./-]{10,}$/.test(piece))
    const isRest =
      sentLinks.some((url) => url.startsWith(joined) || url === bareLink(joined)) ||
      (looksLikeLink && sentLinks.length > 0 && !sentLinks.includes(bareLink(link.url)))
    if (!isRest) return at
    link.url = joined
  }
}

/** Without the punctuation that may be the sentence's, or that a client may add. */
export function bareLink(url: string): string {
  let end = url.length
  while (end > 0 && ".,;:!?)*_'/".includes(url.charAt(end - 1))) end--
  return url.slice(0, end)
}

/** Thai, Khmer, Chinese, Japanese and their neighbours put no spaces between words. */
const isUnspaced = (code: number): boolean =>
  code >= 0x2e80 || (code >= 0x0e00 && code < 0x10a0) || (code >= 0x1780 && code < 0x1800)

export function startsWord({ codes, places }: Skeleton, at: number): boolean {
  const [before, code] = [codes[at - 1], codes[at]]
  if (!before || !code || places[at] !== (places[at - 1] as number) + 1) return true
  return (isUnspaced(before) || isUnspaced(code)) && (code < 0xdc00 || code > 0xdfff)
}
