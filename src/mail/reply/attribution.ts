import { firstDigit, hasAddress, hasDate, hasTime } from './clues.ts'
import { type Known, namesUs } from './known.ts'
import { lowerWords, words } from './languages.ts'
import { endsWithColon, type Line, type Span } from './lines.ts'

/** A line such as "On 3 May 2026 at 10:00, Ann <ann@example.com> wrote:", wrapped or not. */
export interface Attribution extends Span {
  /** Only a mail client would write it, so it can be trusted with no `>` lines below. */
  certain: boolean
  /** New text that the client ran together with it. */
  lead: string
}

const MAX_LENGTH = 400
const MAX_LINES = 4

const VERBS = lowerWords('wrote').join('|')
const OPENERS = words('opener').join('|').replaceAll('.', '\\.')
const VERB = new RegExp(`(?:${VERBS})(?![a-z])`)
const OPENER = new RegExp(`^[-–—* ]{0,12}(?:${OPENERS})[ ,\\d]`)
const RUN_IN_OPENER = /(?:On|Le|Am|El|Em|Op|Den|Il giorno|W dniu) (?:[^\s\d<]{2,12} ){0,2}\d/
const PROSE = new RegExp(`(?:^| )(?:${words('prose').join('|')})[ ,']|[!?。？！]`)
const ENDS_WITH_VERB = new RegExp(`(?:${VERBS})[- ]*$`)
const STARTS_MIDWAY = new RegExp(`^(?:[^\\s<(]*[>)]|<|(?:${VERBS}) ?:?$)`)
const NAMED_ADDRESS = /(?:[>)\]]|&gt;) ?[:：]$| (?:by|from|от) \S+:$/

/** The attribution whose last line is `last`, looking no higher than `top`. */
export function attributionEndingAt(
  lines: Line[],
  last: number,
  top: number,
  known?: Known,
): Attribution | undefined {
  const { text: ending, depth } = lines[last] as Line
  if (ending.length > MAX_LENGTH || !mayEnd(ending, known)) return undefined
  let text = ''
  let dateless: Attribution | undefined
  for (let start = last; start >= top && start > last - MAX_LINES; start--) {
    const line = lines[start] as Line
    if (!line.text || line.depth !== depth || line.text.length > MAX_LENGTH) break
    if (text && !wrapsInto(line.text, text)) break
    text = text ? `${line.text} ${text}` : line.text
    if (STARTS_MIDWAY.test(line.text) && start > top && lines[start - 1]?.text) {
      if (wrapsInto(lines[start - 1]?.text ?? '', text)) continue
    }
    const found = judge(text, { start, end: last + 1 }, known)
    if (found && hasDate(text)) return found
    dateless ??= found
  }
  return dateless
}

/** An attribution with the quoted mail run on after its colon, all in one line. */
export function runOnAttribution(lines: Line[], at: number): Attribution | undefined {
  const { text } = lines[at] as Line
  if (!text.includes('@')) return undefined
  const head = /^[^@]{15,200}@\S{3,80} [^\s\d:]{1,12}(?: [^\s\d:]{1,12})? ?:(?=.)/.exec(text)?.[0]
  if (!head || !hasTime(head) || !hasDate(head) || !VERB.test(head)) return undefined
  return judge(head, { start: at, end: at + 1 })
}

/** A cheap first test, as nearly every line fails it. */
function mayEnd(text: string, known?: Known): boolean {
  if (endsWithColon(text)) return true
  if (!text.includes(':') && !text.includes('@')) return false
  return (hasTime(text) && VERB.test(text)) || (namesUs(text, known) && hasDate(text))
}

/** Whether a line is the unfinished start of the attribution below it. */
function wrapsInto(line: string, rest: string): boolean {
  if (line.endsWith('<') || line.endsWith('(')) return true
  if (OPENER.test(rest) && hasDate(rest)) return false
  const isStamp = hasTime(line) && hasDate(line) && !PROSE.test(line)
  if (OPENER.test(line))
    return isStamp || (hasDate(line) && !/[.!?]$/.test(line) && !PROSE.test(line))
  if (isStamp) return line.length > 40 || STARTS_MIDWAY.test(rest)
  if (line.endsWith(',') && hasTime(line)) return true
  return (
    /<[^\s<>@]+@[^\s<>]+>/.test(line) &&
    (STARTS_MIDWAY.test(rest) || VERB.test(line) || hasDate(line))
  )
}

function judge(whole: string, { start, end }: Span, known?: Known): Attribution | undefined {
  const lead = leadOf(whole)
  const text = whole.slice(lead.length)
  const lower = text.toLowerCase()
  const [verb, address, date, time] = [
    VERB.test(lower),
    hasAddress(text),
    hasDate(text),
    hasTime(text),
  ]
  const colon = endsWithColon(text)
  const found = (certain: boolean): Attribution => ({ start, end, certain, lead: lead.trim() })

  const opensWithDate = date && firstDigit(text) < 28 && (OPENER.test(text) || !PROSE.test(text))
  const endsLikeOne = colon || ENDS_WITH_VERB.test(lower)
  if (opensWithDate && time && address && verb && endsLikeOne) return found(true)
  if (date && time && namesUs(text, known) && (address || colon)) return found(true)
  if (PROSE.test(text.replace(/"[^"]*"|\S+@\S+/g, ''))) return undefined
  if (!colon) return verb && date && time ? found(false) : undefined
  if (verb) return found((date && time) || (address && (date || isNameAndVerb(text))))
  if (address && date && time) return found(NAMED_ADDRESS.test(text) || text.includes('<'))
  const isLikely = (opensWithDate && time) || (address && text.includes('<'))
  return isLikely || namesUs(text, known) ? found(false) : undefined
}

const isNameAndVerb = (text: string): boolean =>
  /^(?:[^<]{0,80}<[^<>]+>|\S+@\S+) ?\S+(?: \S+)? ?:$/.test(text)

function leadOf(text: string): string {
  if (OPENER.test(text)) return ''
  const lead = text.slice(0, Math.max(0, text.search(RUN_IN_OPENER)))
  return /^[-–—_=* ]*$/.test(lead) ? '' : lead
}
