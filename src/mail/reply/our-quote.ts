import {
  type Comparison,
  lengthOf,
  type Message,
  type Piece,
  type Source,
  sentEnd,
} from './comparison.ts'
import { type Line, nextText, type Span } from './lines.ts'
import { MIN_RUN } from './runs.ts'

/** The lines from one intro to the next. */
export interface Section extends Span {
  hasIntro: boolean
  /** The writer has said something further up. */
  isUnderText: boolean
  /** It lies within an earlier mail, so nothing in it is new. */
  isNested: boolean
  /** That earlier mail has no `>` marks, so its unmarked lines are quoted too. */
  isInHistory: boolean
}

/** A quote of what we sent. */
export interface OurQuote {
  /** The words that are ours, by line. */
  pieces: Map<number, Piece[]>
  isMarked: boolean
  hasFrame: boolean
  /** Enough of a message is there to say which one it is. */
  isRecognised: boolean
}

/** Lengths of skeleton that nobody types again by chance: of our wording, and of a message. */
const [DISTINCT_FRAME, DISTINCT_MESSAGE] = [20, 60]
/** A run this long is a copy even where the same words were found already. */
const SURE_COPY = 150
const MAX_SHORT_GAP = 200

/**
 * Decides which of a section's matching words were quoted. A writer may repeat ours, so a match
 * counts only inside a quote, and each word that we sent accounts for one word of that quote.
 */
export function findOurQuote(
  lines: Line[],
  section: Section,
  comparison: Comparison,
): OurQuote | undefined {
  const found = withoutStrayPreviews(
    comparison.pieces.slice(section.start, section.end).flatMap((each) => each ?? []),
  )
  const opening = comparison.span(nextText(lines, section.start))
  // With no run, the quote can only be a message too short to make one.
  if (found.length === 0 && !(section.hasIntro && lengthOf([opening]) < MIN_RUN)) return undefined
  const depthOf = ({ line }: Piece): number => lines[line]?.depth ?? 0
  const isSolid = ({ line, run }: Piece): boolean => comparison.covers(line, [run])
  const framePieces = (pieces: Piece[]): Piece[] =>
    pieces.filter((piece) => piece.source.isFrame && (isSolid(piece) || isWhole(piece)))

  const frame = framePieces(found)
  const hasMarks = (piece: Piece): boolean => depthOf(piece) > piece.source.depth
  const isMarked =
    lengthOf(frame) >= DISTINCT_FRAME
      ? lengthOf(frame.filter(hasMarks)) * 3 >= lengthOf(frame)
      : found.some(hasMarks) || (found.length === 0 && holdsMarks(lines, section))
  // A server that wraps long lines leaves their ends without marks.
  const isOverflow = ({ line, start, from, run, source }: Piece): boolean =>
    run.start < start &&
    from > source.start &&
    lines[line - 1]?.text !== '' &&
    (run.end > comparison.span(line).end || (lines[line - 1]?.raw.length ?? 0) > DISTINCT_MESSAGE)
  const isInside = (line: number): boolean =>
    !isMarked || section.isInHistory || !!lines[line]?.depth
  const inside = found.filter(
    (piece) => isInside(piece.line) || (isSolid(piece) && isOverflow(piece)),
  )
  const isDeliberate = isMarked && lengthOf(frame) < DISTINCT_FRAME
  const quoted =
    section.isNested || isDeliberate ? inside : ofQuotedMessages(inside, section, isSolid)

  const pieces = useOnce(quoted, comparison)
  addShortLines(pieces, section, comparison, isInside)
  const all = [...pieces.values()].flat()
  const hasFrame = lengthOf(framePieces(all)) >= DISTINCT_FRAME
  const message = all.filter(({ source }) => !source.isFrame)
  const size = lengthOf(message)
  const isMostOfMessage = [...Map.groupBy(message, ({ source }) => source.message)].some(
    ([sent, each]) => lengthOf(each) * 2 >= sent.length,
  )
  const spans: Span[] = []
  for (let at = section.start; at < section.end; at++)
    if (isInside(at)) spans.push(comparison.span(at))
  const isRecognised = isMostOfMessage || size * 2 > lengthOf(spans) - (lengthOf(all) - size)

  const isQuote = isMarked
    ? hasFrame ||
      (isRecognised &&
        all.some(({ line }) => comparison.covers(line, pieces.get(line)) || size >= DISTINCT_FRAME))
    : section.hasIntro
      ? hasFrame || (isRecognised && (section.isUnderText || size >= DISTINCT_MESSAGE))
      : hasFrame && new Set(all.map(({ source }) => source)).size > 1
  return isQuote ? { pieces, isMarked, hasFrame, isRecognised } : undefined
}

const isPreview = ({ isFrame, text }: Source): boolean => isFrame && text.endsWith('…')

/** A preview repeats the message's first words, so it counts only above the line that follows it. */
function withoutStrayPreviews(pieces: Piece[]): Piece[] {
  if (pieces.length === 0) return pieces
  const lastLine = new Map(pieces.map(({ source, line }) => [source.start, line]))
  return pieces.filter(
    ({ source, line }) => !isPreview(source) || (lastLine.get(source.end) ?? -1) >= line,
  )
}

export const isWhole = (piece: Piece): boolean =>
  piece.from === piece.source.start && sentEnd(piece) === piece.source.end

const holdsMarks = (lines: Line[], { start, end }: Span): boolean =>
  lines.slice(start, end).some(({ depth }) => depth > 0)

/** An answer may be word for word an earlier message, such as "Thanks", which this mail did not hold. */
function ofQuotedMessages(
  pieces: Piece[],
  { hasIntro }: Section,
  isSolid: (piece: Piece) => boolean,
): Piece[] {
  const possible = pieces.filter(({ source }) => hasIntro || source.message.isMailed)
  // Below the links that close our mail, the writer has taken over again.
  const footer = possible.findLast(
    (piece) => piece.source.isFrame && piece.source.hasLink && isWhole(piece),
  )
  const end =
    footer && footer.start > (possible.find(({ source }) => !source.isFrame)?.start ?? 0)
      ? footer.run.end
      : Infinity
  const message = possible.filter(({ source, start }) => !source.isFrame && start < end)
  const sizes = [...Map.groupBy(message, ({ source }) => source.message)]
  const held = new Set<Message | undefined>()
  possible.forEach(({ run, source }, at) => {
    const before = possible[at - 1]
    if (!before || source.isFrame) return
    // In a mail of several messages, our frame opens each one.
    if (before.source.isFrame && before.run === run) held.add(source.message)
    if (!before.source.isFrame && before.source.message !== source.message)
      held.delete(before.source.message)
  })
  for (const [sent, each] of sizes)
    if (sent.isMailed && lengthOf(each) >= DISTINCT_MESSAGE) held.add(sent)
  if (held.size === 0) {
    const [likeliest] = sizes
      .filter(([sent, each]) => lengthOf(each) * 2 >= sent.length)
      .sort(([a], [b]) => a.rank - b.rank)
    held.add(likeliest?.[0] ?? (message.find(isSolid) ?? message[0])?.source.message)
  }
  return possible.filter(
    ({ source, start }) =>
      (source.isFrame && !isPreview(source)) || (held.has(source.message) && start < end),
  )
}

/** Where two pieces are the same words of ours, the one that fits its surroundings keeps them. */
function useOnce(pieces: Piece[], comparison: Comparison): Map<number, Piece[]> {
  comparison.startQuote()
  const framed = new Set(pieces.flatMap(({ source, run }) => (source.isFrame ? run : [])))
  const fit = (piece: Piece): number => {
    const { start, end } = comparison.span(piece.line)
    const neighbours = Number(piece.run.start < start) + Number(piece.run.end > end)
    const place = neighbours === 2 ? 4 : neighbours + 2 * Number(isWhole(piece))
    return 2 * place + Number(framed.has(piece.run))
  }
  const ranked = pieces.map((piece) => ({
    piece,
    fit: fit(piece),
    length: piece.end - piece.start,
  }))
  const kept: Piece[] = []
  for (const { piece } of ranked.sort((a, b) => b.fit - a.fit || b.length - a.length)) {
    const { start, end, run, source } = piece
    const isCopy = run.end - run.start > SURE_COPY && run.start < start && run.end > end
    const isFree = (at: number): boolean => isCopy || !comparison.isUsed(source, at)
    let from = piece.from
    while (from < sentEnd(piece) && !isFree(from)) from++
    let to = from
    while (to < sentEnd(piece) && isFree(to)) to++
    if (from === to) continue
    const free = { ...piece, from, start: from + start - piece.from, end: to + start - piece.from }
    comparison.use(free)
    kept.push(free)
  }
  return Map.groupBy(
    kept.sort((a, b) => a.start - b.start),
    ({ line }) => line,
  )
}

/** A short line is ours only in its place: between the lines that it was sent between. */
function addShortLines(
  pieces: Map<number, Piece[]>,
  section: Section,
  comparison: Comparison,
  isInside: (line: number) => boolean,
): void {
  const later = [...pieces.values()].reverse()
  const held = new Set(later.flat().flatMap(({ source }) => (source.isFrame ? [] : source.message)))
  let before: Piece | undefined
  let isFirst = true
  for (let line = section.start; line < section.end; line++) {
    const own = pieces.get(line)
    const { start, end } = comparison.span(line)
    if (own) before = later.pop()?.at(-1)
    if (start === end || !isInside(line)) continue
    const after = later.at(-1)?.[0]
    const isInPlace = ({ source, from, end: pieceEnd }: Piece): boolean => {
      if (comparison.isUsed(source, from)) return false
      if ((!source.isFrame || isPreview(source)) && held.size > 0 && !held.has(source.message))
        return false
      if (after?.source.mail === source.mail && from > after.from) return false
      const gap = before?.source.mail === source.mail ? from - sentEnd(before) : undefined
      if (gap !== undefined) return gap >= 0 && gap < MAX_SHORT_GAP
      if (after?.source.mail === source.mail) return after.from - from < MAX_SHORT_GAP
      return isFirst && !after && pieceEnd === end && source.isOpening
    }
    const piece =
      own || !(before || after || isFirst)
        ? undefined
        : comparison.shortPieces(line).find(isInPlace)
    isFirst = false
    if (!piece) continue
    comparison.use(piece)
    pieces.set(line, [piece])
    before = piece
  }
}
