import { wasSent } from './echo.ts'
import { cutIntro, findIntro, type Intro } from './intro.ts'
import { type Known, namesUs } from './known.ts'
import { column } from './languages.ts'
import {
  cut,
  endsWithColon,
  isNewText,
  keepVerbatim,
  type Line,
  nextText,
  previousText,
  type Span,
  textAt,
  textOf,
} from './lines.ts'

const SEE_BELOW = new RegExp(column('seeBelow').join('|'))
/** An announcement comes early, and a long text may use the same words for something else. */
const ANNOUNCEMENT_LENGTH = 300

/** Our own notification, which is taken out first. */
export interface FoundNotice extends Span {
  /** Its intro went with it, so the line above is the writer's. */
  hasIntro: boolean
}

export interface History {
  /** The first line of each `>` quote that a mail client introduced. */
  attributed: Set<number>
  /** An earlier mail without `>` marks was cut, from its intro to the very end. */
  cutToEnd: boolean
}

/** Cuts what mail clients write above earlier mails, and those mails too if nothing marks their end. */
export function cutHistory(lines: Line[], notice: FoundNotice | undefined, known?: Known): History {
  const attributed = new Set<number>()
  const span = { start: 0, end: lines.length }
  for (let intro = findIntro(lines, span, known); intro; intro = findIntro(lines, span, known)) {
    span.start = intro.end
    const noticeBelow = notice && notice.start >= intro.end ? notice : undefined
    const next = nextText(lines, intro.end)
    if (noticeBelow?.hasIntro && next >= noticeBelow.start && !intro.certain) continue
    if (lines[intro.start]?.depth) {
      if (lines[previousText(lines, intro.start)]?.depth) continue
      if (!intro.isForward) {
        attributed.add(intro.start)
        cut(lines, intro)
        continue
      }
    }
    if (intro.isForward) {
      span.start = noticeBelow?.start ?? lines.length
      keepVerbatim(lines, { start: intro.start, end: span.start })
    } else if (opensQuote(lines, intro.end, next)) {
      if (noticeBelow?.hasIntro && next < noticeBelow.start && !isOurs(lines, intro, known)) {
        span.start = quoteEnd(lines, next)
        keepVerbatim(lines, { start: intro.start, end: span.start })
        continue
      }
      attributed.add(next)
      cutIntro(lines, intro)
    } else if (intro.certain && hidesNothingNew(lines, intro, noticeBelow, known)) {
      cut(lines, { start: intro.start, end: lines.length })
      cutIntro(lines, intro)
      return { attributed, cutToEnd: true }
    } else if (intro.certain && !noticeBelow) break
  }
  return { attributed, cutToEnd: false }
}

const opensQuote = (lines: Line[], from: number, next: number): boolean =>
  lines.slice(from, next + 1).some((line) => line.depth > 0)

function quoteEnd(lines: Line[], start: number): number {
  let end = start
  while (lines[end]?.role === 'quote') end++
  return end
}

/** Above our notification, which is the real quote, a mail not from this conversation was pasted in. */
const isOurs = (lines: Line[], intro: Intro, known?: Known): boolean =>
  namesUs(textOf(lines, intro), known) ||
  wasSent(textAt(lines, nextText(lines, intro.end)), known?.sent)

function hidesNothingNew(lines: Line[], intro: Intro, noticeBelow?: Span, known?: Known): boolean {
  if (noticeBelow) return isOurs(lines, intro, known)
  const opening = textAt(lines, nextText(lines, intro.end))
  const above = lines.slice(0, intro.start).filter(isNewText)
  // With nothing above it, the answer may be anywhere below.
  if (above.length === 0 && !intro.lead) return opening === ''
  return !endsWithColon(above.at(-1)?.text ?? '') && !announcesAnswersBelow(above)
}

export function announcesAnswersBelow(above: Line[]): boolean {
  const opening = textOf(above, { start: 0, end: 6 }).slice(0, ANNOUNCEMENT_LENGTH)
  return SEE_BELOW.test(opening.toLowerCase())
}
