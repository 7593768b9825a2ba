import { firstDigit, hasAddress, hasDate, hasTime } from './clues.ts'
import { type Known, namesUs } from './known.ts'
import { lowerWords } from './languages.ts'
import { type Line, textAt } from './lines.ts'

const FIELDS = ['copy', 'subject', 'to', 'date', 'sent', 'from'] as const
type Field = (typeof FIELDS)[number]

const squeeze = (label: string): string => label.replace(/[\s*|]/g, '').toLowerCase()

const FIELD_BY_LABEL = new Map(
  FIELDS.flatMap((field) => lowerWords(field).map((label) => [squeeze(label), field] as const)),
)

const MAX_LABEL_LENGTH = 26
const MAX_LINES = 30
const MAX_VALUE_LENGTH = 1000
/** A line this long may have been wrapped by the client. */
const WRAP_LENGTH = 60

interface Row {
  field: Field | undefined
  value: string
}

/** Where the From, Sent, To and Subject lines that begin at `start` end, if that is what they are. */
export function headerBlockEnd(
  lines: Line[],
  start: number,
  underRule: boolean,
  known?: Known,
): number | undefined {
  const first = readRow((lines[start] as Line).text)
  if (!first || !(first.field || underRule || namesUs(first.value, known))) return undefined
  if (first.field === 'from' && isRunTogether(first.value)) return start + 1
  // A writer's own last line may be "Date: tomorrow".
  if (first.field && first.field !== 'from' && !opensBlock(lines, start, first)) return undefined
  const { rows, end } = readRows(lines, start, first)
  return isMailHeader(rows, underRule) || isForeignHeader(rows, underRule, known) ? end : undefined
}

export const isHeaderRow = (text: string): boolean => readRow(text)?.field !== undefined

function readRow(text: string): Row | undefined {
  // NetEase draws the block as a table.
  const colon = text.startsWith('| ')
    ? text.slice(0, MAX_LABEL_LENGTH).indexOf('|', 1)
    : text.slice(0, MAX_LABEL_LENGTH).search(/[:：]/)
  if (colon < 1) return undefined
  const label = text.slice(0, colon)
  if (firstDigit(label) >= 0 || text[colon + 1] === '/') return undefined
  const value = text.slice(colon + 1, MAX_VALUE_LENGTH)
  return { field: FIELD_BY_LABEL.get(squeeze(label)), value }
}

/** Some phones write the whole block on one line. */
function isRunTogether(value: string): boolean {
  if (!hasAddress(value) || !hasTime(value)) return false
  const labels = Array.from(value.matchAll(/ (\p{L}{1,12}) ?: /gu), ([, label = '']) => label)
  return labels.filter((label) => FIELD_BY_LABEL.has(squeeze(label))).length >= 2
}

function opensBlock(lines: Line[], start: number, first: Row): boolean {
  if (first.field === 'date' && !hasDate(first.value)) return false
  for (let at = start + 1; at < start + MAX_LINES && lines[at]?.text; at++) {
    if (readRow(textAt(lines, at))?.field === first.field) return false
  }
  return textAt(lines, start + 1) !== ''
}

function readRows(lines: Line[], start: number, first: Row): { rows: Row[]; end: number } {
  const rows = [first]
  const depth = lines[start]?.depth
  let end = start + 1
  for (let at = end; at < start + MAX_LINES && at <= end + 2; at++) {
    const line = lines[at]
    if (!line || line.depth !== depth) break
    if (!line.text) continue
    const row = readRow(line.text)
    const last = rows.at(-1) as Row
    const isAdjacent = at === end
    if (row?.field && row.field !== 'copy' && rows.some(({ field }) => field === row.field)) break
    if (row && (row.field || (isAdjacent && last.field !== 'subject'))) rows.push(row)
    else if (isAdjacent && isWrapped(lines, at)) last.value += ` ${line.text}`
    else break
    end = at + 1
  }
  return { rows, end }
}

function isWrapped(lines: Line[], at: number): boolean {
  const above = textAt(lines, at - 1)
  if (/[,;]$/.test(above) && hasAddress(textAt(lines, at))) return true
  return above.length >= WRAP_LENGTH || isHeaderRow(textAt(lines, at + 1))
}

/** A timetable or a memo has the same labels, but no address and no time of sending. */
function isMailHeader(rows: Row[], underRule: boolean): boolean {
  const value = (name: Field): string | undefined => rows.find(({ field }) => field === name)?.value
  const [from, to, subject, sent] = [value('from'), value('to'), value('subject'), value('sent')]
  // Clients have many more words for this label than for the others.
  const stamp = rows.find((row) => !row.field && hasDate(row.value) && hasTime(row.value))?.value
  const when = sent ?? value('date') ?? (subject === undefined ? undefined : stamp)
  if (from === undefined || when === undefined || firstDigit(when) < 0) return false
  const fields = rows.filter(({ field }) => field).length
  if (hasAddress(from)) return fields >= 3 || hasTime(when)
  if (subject !== undefined) return hasTime(when) || hasAddress(to ?? '') || (underRule && !!sent)
  return sent !== undefined && fields >= 3 && hasTime(sent) && hasDate(sent)
}

/** In a language that is not in the table, the shape must do: a sender first, and then a time. */
function isForeignHeader(rows: Row[], underRule: boolean, known?: Known): boolean {
  const sender = rows[0]?.value ?? ''
  if (namesUs(sender, known)) return rows.length >= 3 || (rows.length > 1 && hasAddress(sender))
  const when = rows[1]?.value ?? ''
  const isMailbox = hasAddress(sender) && /<|\[mailto:/.test(sender)
  return underRule && rows.length >= 4 && isMailbox && hasDate(when) && hasTime(when)
}
