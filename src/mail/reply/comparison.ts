import type { Sent } from './known.ts'
import { type Span, splitLines } from './lines.ts'
import { findRuns, MIN_RUN, type Run } from './runs.ts'
import {
  BARRIER,
  bareLink,
  integers,
  releaseIntegers,
  type Skeleton,
  skeletonOf,
  startsWord,
} from './skeleton.ts'

/** What masking leaves, or either half of it where a line was wrapped. */
export const MASK = /\[(?:address|link|phone)\b|\b(?:hidden|removed)\]/

/** A message that we sent. */
export interface Message {
  /** Of its skeleton. */
  length: number
  /** The lowest is the likeliest to be quoted. */
  rank: number
  isMailed: boolean
  hasMasks: boolean
}

/** A line that we sent. Its span is in the skeleton of all that we sent. */
export interface Source extends Span {
  message: Message
  /** The mail that it is in, and the paragraph. Both count through all that we sent. */
  mail: number
  paragraph: number
  text: string
  depth: number
  /** It is our own wording around the message. */
  isFrame: boolean
  /** It is the message's first line. */
  isOpening: boolean
  /** A link is on it or directly under it. */
  hasLink: boolean
  /** How far back the same line is in the message's first mail. Quoting one uses up both. */
  shift: number
}

/** Words that one line of the reply shares with one that we sent. */
export interface Piece extends Run {
  line: number
  source: Source
  /** The run that it was cut from. */
  run: Run
}

/** A reply's lines, laid beside all that we sent. It shares memory with the next one, so use one at a time. */
export class Comparison {
  readonly reply: Skeleton
  /** By the reply's line. They show only that words are the same, not that they were quoted. */
  readonly pieces: (Piece[] | undefined)[] = []
  /** Our lines that have no words, such as "…". */
  readonly wordless = new Set<string>()
  readonly #sources: Source[] = []
  readonly #links = new Map<string, Source>()
  /** For each code that we sent, the last quote that was found to hold it. */
  #usedBy: Int32Array | undefined
  #quote = 0
  readonly #lines: string[]
  readonly #sent: Skeleton
  #short: Map<string, Pick<Piece, 'source' | 'from'>[]> | undefined

  constructor(lines: string[], sent: Sent[]) {
    releaseIntegers()
    this.#lines = lines
    this.#sent = this.#readSent(sent)
    this.reply = skeletonOf(lines, [...this.#links.keys()])
    for (const run of findRuns(this.reply, this.#sent)) this.#cutIntoPieces(run)
  }

  /** Makes all that we sent unused again. */
  startQuote(): void {
    this.#usedBy ??= integers(this.#sent.codes.length)
    this.#quote++
  }

  /** Whether the present quote was found to hold this code of a line that we sent. */
  isUsed(source: Source, at: number): boolean {
    return this.#usedBy?.[at - source.shift] === this.#quote
  }

  use(piece: Piece): void {
    const { shift } = piece.source
    this.#usedBy?.fill(this.#quote, piece.from - shift, sentEnd(piece) - shift)
  }

  /** The line that we sent a link on. */
  sourceOfLink(url: string): Source | undefined {
    return this.#links.get(bareLink(url))
  }

  span(line: number): Span {
    return { start: this.reply.starts[line] ?? 0, end: this.reply.starts[line + 1] ?? 0 }
  }

  /** Whether these pieces, in their order, are all the words of their line. */
  covers(line: number, pieces: Run[] = []): boolean {
    const { start, end } = this.span(line)
    const reach = pieces.reduce(
      (at, piece) => (piece.start > at ? at : Math.max(at, piece.end)),
      start,
    )
    return reach >= end
  }

  /** What a line has before, between and after these pieces. */
  leftovers(line: number, pieces: Run[]): string[] {
    const text = this.#lines[line] ?? ''
    const column = (at: number): number =>
      (this.reply.places[at] ?? 0) - (this.reply.linePlaces[line] ?? 0)
    let at = 0
    const before = pieces.map(({ start, end }) => {
      const gap = text.slice(at, column(start))
      at = Math.max(at, column(end - 1) + 1)
      // The punctuation that closes our words goes with them.
      while (/[.,:;)"'”’»*—…。、]/.test(text.charAt(at))) at++
      return gap
    })
    return [...before, text.slice(at)]
  }

  /** Our lines that this one starts with, among those too short to be found as a run. */
  shortPieces(line: number): Piece[] {
    this.#short ??= Map.groupBy(
      this.#sources
        .flatMap((source) =>
          [...new Set([source.start, wordsStart(source)])].map((from) => ({ source, from })),
        )
        .filter(({ source, from }) => source.end - from < MIN_RUN),
      ({ source, from }) => String.fromCharCode(...this.#sent.codes.subarray(from, source.end)),
    )
    const { start, end: lineEnd } = this.span(line)
    const pieces: Piece[] = []
    let key = ''
    for (let end = start + 1; end <= Math.min(lineEnd, start + MIN_RUN); end++) {
      key += String.fromCharCode(this.reply.codes[end - 1] as number)
      if (!startsWord(this.reply, end)) continue
      for (const { source, from } of this.#short.get(key)?.slice(0, MIN_RUN) ?? []) {
        const run = { start, end, from }
        pieces.push({ ...run, line, source, run })
      }
    }
    return pieces.sort((a, b) => b.end - a.end)
  }

  #readSent(all: Sent[]): Skeleton {
    const sources = this.#sources
    const twins = new Map<Source, Source>()
    let [mail, paragraph] = [0, 0]
    for (const sent of all) {
      const own = splitLines(sent.message)
      const words = new Set(own.map(({ text }) => text))
      const opening = own.find(({ text }) => text)?.text
      const message = {
        length: 0,
        rank: mail,
        isMailed: sent.mails.length > 0,
        hasMasks: MASK.test(sent.message),
      }
      let inFirstMail: Map<string, Source[]> | undefined
      for (const lines of message.isMailed ? sent.mails.map(splitLines) : [own]) {
        const first = sources.length
        for (const { text, depth } of [...lines, { text: BARRIER, depth: 0 }]) {
          if (text === '') paragraph++
          if (text === '') continue
          const [isFrame, isOpening] = [!words.has(text), text === opening]
          const source = {
            message,
            mail,
            paragraph,
            text,
            depth,
            isFrame,
            isOpening,
            hasLink: false,
            shift: 0,
            start: 0,
            end: 0,
          }
          const twin = inFirstMail?.get(text)?.pop()
          if (twin) twins.set(source, twin)
          sources.push(source)
        }
        if (sent.mails.length > 1)
          inFirstMail ??= Map.groupBy(sources.slice(first).reverse(), ({ text }) => text)
        mail++
      }
    }
    const skeleton = skeletonOf(sources.map(({ text }) => text))
    sources.forEach((source, line) => {
      source.start = skeleton.starts[line] as number
      source.end = skeleton.starts[line + 1] as number
      source.shift = source.start - (twins.get(source) ?? source).start
      source.hasLink = skeleton.links.has(line) || skeleton.links.has(line + 1)
      for (const { url } of skeleton.links.get(line) ?? []) {
        if (!source.isFrame || !this.sourceOfLink(url)) this.#links.set(bareLink(url), source)
      }
      if (source.start === source.end) this.wordless.add(source.text)
      if (!source.isFrame && !source.shift) source.message.length += source.end - source.start
    })
    return skeleton
  }

  #cutIntoPieces(run: Run): void {
    for (let start = run.start; start < run.end; ) {
      const from = run.from + start - run.start
      const line = lineAt(this.reply, start)
      const source = this.#sources[lineAt(this.#sent, from)] as Source
      const end = Math.min(run.end, this.span(line).end, start + source.end - from)
      this.pieces[line] ??= []
      this.pieces[line]?.push({ start, end, from, line, source, run })
      start = end
    }
  }
}

function lineAt({ starts }: Skeleton, code: number): number {
  let [low, high] = [0, starts.length - 1]
  while (high - low > 1) {
    const middle = (low + high) >> 1
    if ((starts[middle] as number) <= code) low = middle
    else high = middle
  }
  return low
}

/** Where a line starts without the number of a list's item, which some clients lose. */
export const wordsStart = ({ start, text }: Source): number =>
  start + (/^\d{1,3}(?=[.)] )/.exec(text)?.[0].length ?? 0)

export const lengthOf = (spans: Span[]): number =>
  spans.reduce((sum, { start, end }) => sum + end - start, 0)

/** Where a piece ends in what we sent. */
export const sentEnd = ({ start, end, from }: Run): number => from + end - start
