import { Comparison } from './comparison.ts'
import { findIntros, type Intro, markIntro } from './intro.ts'
import { type Known, namesUs } from './known.ts'
import { column } from './languages.ts'
import {
  endsWithColon,
  isNewText,
  keepVerbatim,
  type Line,
  mark,
  nextText,
  previousText,
  type Span,
  textOf,
} from './lines.ts'
import { findOurQuote } from './our-quote.ts'
import { subtract } from './subtract.ts'

const SEE_BELOW = new RegExp(column('seeBelow').join('|'))
/** An announcement comes early, and a long text may use the same words for something else. */
const ANNOUNCEMENT_LENGTH = 300

/**
 * Goes through a mail from intro to intro. A quote of ours is subtracted, and another's mail without
 * `>` marks becomes history. Gives the first line of each other `>` quote that has an intro.
 */
export function markHistory(lines: Line[], isForward: boolean, known?: Known): Set<number> {
  const comparison =
    known &&
    new Comparison(
      lines.map(({ text }) => text),
      known.sent,
    )
  const intros = findIntros(lines, known).filter(
    (intro) => !comparison || !wasSent(lines, intro, comparison, known),
  )
  const ours = new Set(known && intros.filter((intro) => namesUs(textOf(lines, intro), known)))
  const lastNamingUs = intros.findLast((intro) => ours.has(intro) && !isWithinQuote(lines, intro))
  const firstText = lines.findIndex(isNewText)
  const attributed = new Set<number>()
  /** How an intro further up has settled all that follows it. */
  let rest: 'history' | 'forward' | 'text' | undefined = isForward ? 'forward' : undefined

  for (const [index, intro] of [undefined, ...intros].entries()) {
    const body = { start: intro?.end ?? 0, end: intros[index]?.start ?? lines.length }
    const whole = { start: intro?.start ?? 0, end: body.end }
    const isEnclosed = intro !== undefined && isWithinQuote(lines, intro)
    const isUnderText = firstText >= 0 && firstText < whole.start
    const section = {
      ...body,
      hasIntro: !!intro,
      isUnderText,
      isNested: rest === 'history' || isEnclosed,
      isInHistory: rest === 'history',
    }
    const quote = comparison && findOurQuote(lines, section, comparison)
    const isOurs = intro !== undefined && ours.has(intro)
    if (rest === 'history') mark(lines, whole, 'history')
    if (quote && known) {
      const isSure =
        intro && (isOurs || intro.certain || (quote.isMarked && !lines[intro.start]?.depth))
      if (intro) markIntro(lines, intro, isSure ? 'cut' : 'history')
      subtract(lines, section, quote, comparison, known)
      if (!quote.isMarked && !quote.hasFrame && intro?.certain && intros[index]) rest ??= 'history'
      continue
    }
    if (intro?.isForward && !isEnclosed && !isOurs) rest ??= 'forward'
    if (rest === 'forward') keepVerbatim(lines, whole)
    if (!intro || rest || isEnclosed) continue

    const next = nextText(lines, intro.end)
    const isPasted =
      !!lastNamingUs &&
      intro.start < lastNamingUs.start &&
      !isOurs &&
      !isOnSubject(lines, intro, known)
    if (lines.slice(intro.end - 1, next + 1).some(({ depth }) => depth > 0)) {
      if (isPasted) keepVerbatim(lines, whole)
      else {
        attributed.add(next)
        markIntro(lines, intro, isOurs ? 'cut' : 'history')
      }
    } else if (!intro.certain || isPasted) continue
    else if (hidesNothingNew(lines, intro)) {
      mark(lines, whole, 'history')
      markIntro(lines, intro, isOurs ? 'cut' : 'history')
      rest = 'history'
    } else {
      if (isOurs) markIntro(lines, intro, 'cut')
      rest = 'text'
    }
  }
  return attributed
}

function isWithinQuote(lines: Line[], { start, end }: Span): boolean {
  const depthAt = (at: number): number => lines[at]?.depth ?? 0
  // Apple Mail marks the intro as it does the mail under it.
  const opensQuote = depthAt(start - 1) === 0 && depthAt(nextText(lines, end)) === 1
  return depthAt(start) > 0 && depthAt(previousText(lines, start)) > 0 && !opensQuote
}

/** A message may hold what looks like an intro, and so may our frame. */
function wasSent(lines: Line[], intro: Intro, comparison: Comparison, known?: Known): boolean {
  const { pieces } = comparison
  if (pieces.length === 0) return false
  const isCopy = lines
    .slice(intro.start, intro.end)
    .every((_, row) => comparison.covers(intro.start + row, pieces[intro.start + row]))
  const above = previousText(lines, intro.start)
  // Right under the writer's own words, it opens the same history that an earlier message kept.
  const isRepeated =
    !lines[intro.start]?.depth &&
    above >= 0 &&
    !pieces[above]?.length &&
    !pieces[intro.start]?.[0]?.source.isOpening
  if (isCopy || namesUs(textOf(lines, intro), known)) return isCopy && !isRepeated
  const below = nextText(lines, intro.end)
  const [before, after] = [pieces[above]?.at(-1), pieces[below]?.[0]]
  if (!before || !after || lines[above]?.depth !== lines[below]?.depth) return false
  return before.source.mail === after.source.mail && before.from < after.from
}

/** Above the mail's real quote, another mail was pasted in, unless it belongs to this thread. */
const isOnSubject = (lines: Line[], intro: Intro, known?: Known): boolean =>
  !!known?.subject && textOf(lines, intro).includes(known.subject)

function hidesNothingNew(lines: Line[], intro: Intro): boolean {
  const above = lines.slice(0, intro.start).filter(isNewText)
  // With nothing above it, the answer may be anywhere below.
  if (above.length === 0) return nextText(lines, intro.end) === lines.length
  const opening = textOf(above, { start: 0, end: 6 }).slice(0, ANNOUNCEMENT_LENGTH)
  return !endsWithColon(above.at(-1)?.text ?? '') && !SEE_BELOW.test(opening.toLowerCase())
}
