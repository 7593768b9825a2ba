import { type Body, choosePart, type Part } from './body.ts'
import { cutDeviceLines } from './device-lines.ts'
import { markHistory } from './history.ts'
import { PICTURE_MARK, type Picture } from './html-to-text.ts'
import { separateIntros } from './intro.ts'
import type { Known } from './known.ts'
import { isShown, joinLines, type Line, splitLines } from './lines.ts'
import { markUnansweredQuotes } from './quotes.ts'
import { readSubject } from './subject.ts'
import { settleDoubts } from './subtract.ts'
import { removeWithheld } from './withheld.ts'

export { plainBody } from './body.ts'
export type { Known, Sent } from './known.ts'

/** A picture that the HTML shows, and where. */
export interface PlacedPicture extends Picture {
  isQuoted: boolean
  /** The last few lines that the writer wrote above it. */
  above: string[]
}

/** Both texts are trimmed and have LF line ends. */
export interface Reply {
  /** What the writer added. */
  text: string
  /** What looks like history or a gateway's banner, but is nothing that we sent. */
  quoted: string
  pictures: PlacedPicture[]
  /** Nothing of a quote is left, so knowing more messages would change nothing. */
  isClean: boolean
}

/** Each word of the body is in `text` or `quoted`, unless it is ours, introduces ours or is a device line. */
export function readReply(body: Body, known?: Known): Reply {
  const part = choosePart(body)
  const lines = separateIntros(splitLines(part.text), known)
  const marked = part.pictures.length > 0 ? lines.map(({ raw }) => raw) : []
  const attributed = markHistory(lines, readSubject(body.subject).kind === 'forward', known)
  cutDeviceLines(lines)
  settleDoubts(lines)
  markUnansweredQuotes(lines, attributed)
  for (const line of splitLines(part.spare.join('\n'))) lines.push({ ...line, role: 'history' })
  if (known?.withheld?.length) removeWithheld(lines, known.withheld)
  return {
    text: joinLines(lines, isShown),
    quoted: joinLines(lines, ({ role }) => role === 'history'),
    pictures: placePictures(part, lines, marked),
    isClean: lines.every(
      ({ role, text, verbatim }) => role === 'cut' || !text || (role === 'new' && !verbatim),
    ),
  }
}

/** All of a mail, with nothing taken for a quote. */
export function readWhole(body: Body): Reply {
  const part = choosePart(body)
  const lines = splitLines(part.text).map((line): Line => ({ ...line, role: 'new' }))
  const pictures = placePictures(
    part,
    lines,
    lines.map(({ raw }) => raw),
  )
  return { text: joinLines(lines, isShown), quoted: part.spare.join('\n'), pictures, isClean: true }
}

function placePictures({ pictures }: Part, lines: Line[], marked: string[]): PlacedPicture[] {
  const placed: PlacedPicture[] = []
  let above: string[] = []
  marked.forEach((raw, at) => {
    const { role, text } = lines[at] as Line
    if (role === 'new' && text) above = [...above.slice(-2), text]
    for (let count = raw.split(PICTURE_MARK).length - 1; count > 0; count--) {
      const picture = pictures[placed.length]
      if (picture) placed.push({ ...picture, isQuoted: role !== 'new', above })
    }
  })
  return placed
}
