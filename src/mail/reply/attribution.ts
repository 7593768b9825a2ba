import { firstDigit, hasAddress, hasDate, hasDay, hasTime } from './clues.ts'
import { type Known, namesUs } from './known.ts'
import { lowerWords, words } from './languages.ts'
import { endsWithColon, type Line, nextText, type Span } from './lines.ts'

/** A line such as "On 3 May 2026 at 10:00, Ann <ann@example.com> wrote:", wrapped or not. */
export interface Attribution extends Span {
  /** Only a mail client would write it, so it can be trusted with no `>` lines below. */
  certain: boolean
  /** New text that the client ran together with it. */
  lead: string
}

const MAX_LENGTH = 400
const MAX_LINES = 4
/** A shorter line had room for more, so it was not wrapped. */
const WRAP_LENGTH = 55

const VERBS = lowerWords('wrote').join('|')
const OPENERS = words('opener').join('|').replaceAll('.', '\\.')
const VERB = new RegExp(`(?:${VERBS})(?![a-z])`)
const OPENER = new RegExp(`^[-–—* ]{0,12}(?:${OPENERS})[ ,\\d]`)
const RUN_IN_OPENER = /(?:On|Le|Am|El|Em|Op|Den|Il giorno|W dniu) (?:[^\s\d<]{2,12} ){0,2}\d/
const PROSE = new RegExp(`(?:^| )(?:${words('prose').join('|')})[ ,']|[!?。？！的他她我を]`)
const ENDS_WITH_VERB = new RegExp(`(?:${VERBS})[- ]*$`)
const GOES_ON_AFTER_COLON = new RegExp(`(?:${VERBS}) ?[:：] *[^ ]`)
/** As in "wrote to say:". A name or a date may follow the verb, and in Croatian "je". */
const GOES_ON_AFTER_VERB = new RegExp(`(?:${VERBS}) (?!je:)\\p{Ll}[\\p{Ll} ,]*:$`, 'u')
const STARTS_MIDWAY = new RegExp(`^(?:[^\\s<(]*[>)]|<|(?:${VERBS}) ?:?$)`)
/** At most a weekday and a month come before the first digit. */
const STARTS_WITH_DATE = /^(?:[^\s\d]{1,12}[.,] ){0,2}(?:[^\s\d]{1,12} )?\p{Nd}/u
const ENDS_WITH_MAILBOX = /(?:[>)\]]|&gt;) ?[:：]$| (?:by|from|от) \S+:$/
const NAME_AFTER_TIME = /\d[:.]\d\d(?![ :\d]*(?:[AP]M|UTC|GMT)?:$).*[\p{Lu}\p{Lo}]/u

/** The attribution whose last line is `last`, looking no higher than `top`. */
export function attributionEndingAt(
  lines: Line[],
  last: number,
  top: number,
  known?: Known,
): Attribution | undefined {
  const { text: ending, depth } = lines[last] as Line
  if (ending.length > MAX_LENGTH || !mayEnd(ending, known)) return undefined
  const isClosed = endsWithColon(ending) && ending.lastIndexOf('(') <= ending.lastIndexOf(')')
  if (!isClosed && continuesBelow(lines, last)) return undefined
  let text = ''
  let found: Attribution | undefined
  let isDated = false
  for (let start = last; start >= top && start > last - MAX_LINES; start--) {
    const line = lines[start] as Line
    if (!line.text || line.depth !== depth || line.text.length > MAX_LENGTH) break
    if (text && !wrapsInto(line.text, text)) break
    // Once it has its date, all that can be missing is the sender.
    if (isDated && !STARTS_MIDWAY.test(text) && !hasAddress(line.text)) break
    text = text ? `${line.text} ${text}` : line.text
    found = judge(text, { start, end: last + 1 }, known) ?? found
    isDated = found?.start === start && hasDate(text)
  }
  return found
}

/** An attribution with the quoted mail run on after its colon, all in one line. */
export function runOnAttribution(lines: Line[], at: number): Attribution | undefined {
  const { text, depth } = lines[at] as Line
  // Above a marked quote, what follows the colon was typed there.
  if (!text.includes('@') || depth || lines[nextText(lines, at + 1)]?.depth) return undefined
  const head = /^[^@]{15,200}@\S{3,80} [^\s\d:]{1,12}(?: [^\s\d:]{1,12})? ?:(?=.)/.exec(text)?.[0]
  if (!head || !hasTime(head) || !hasDate(head) || !ENDS_WITH_VERB.test(head.slice(0, -1))) {
    return undefined
  }
  return judge(head, { start: at, end: at + 1 })
}

export const endsWithVerb = (text: string): boolean => ENDS_WITH_VERB.test(text)

/** A cheap first test, as nearly every line fails it. */
function mayEnd(text: string, known?: Known): boolean {
  if (endsWithColon(text)) return true
  const isLikely = (hasTime(text) && VERB.test(text)) || (namesUs(text, known) && hasDate(text))
  return isLikely && !GOES_ON_AFTER_COLON.test(text)
}

function continuesBelow(lines: Line[], at: number): boolean {
  const { text, depth } = lines[at] as Line
  const [next, after] = [lines[at + 1], lines[at + 2]]
  if (!next?.text || next.depth !== depth || !wrapsInto(text, next.text)) return false
  return endsWithColon(next.text) || (after?.depth === depth && endsWithColon(after.text))
}

/** Whether a line is the unfinished start of the attribution below it. */
function wrapsInto(line: string, rest: string): boolean {
  const isMidway = STARTS_MIDWAY.test(rest)
  if (isMidway && (line.endsWith('<') || line.endsWith('('))) return true
  const isFull = line.length + rest.search(/ |$/) >= WRAP_LENGTH
  if (hasAddress(line) && /[<>]/.test(line)) {
    if (isMidway || STARTS_MIDWAY.test(line)) return true
    const isUnfinished = VERB.test(line) || hasDate(line) || !/^\p{Lu}/u.test(rest)
    return (isFull || line.endsWith(',')) && isUnfinished && !hasAddress(rest) && !isProse(line)
  }
  const isStamp = hasDate(line) && hasTime(line)
  if (isMidway && (isStamp || line.includes(' via '))) return true
  if (/[.!?]$/.test(line) || PROSE.test(line) || (OPENER.test(rest) && hasDate(rest))) return false
  if (isStamp) return isFull || OPENER.test(line)
  if (hasDate(line) && OPENER.test(line)) return isFull || isMidway || line.endsWith(',')
  return line.endsWith(',') && hasTime(line)
}

function judge(whole: string, { start, end }: Span, known?: Known): Attribution | undefined {
  const lead = leadOf(whole)
  const likeness = likenessOf(whole.slice(lead.length), known)
  return likeness && { start, end, certain: likeness === 'certain', lead: lead.trim() }
}

function likenessOf(text: string, known?: Known): 'certain' | 'likely' | undefined {
  const lower = text.toLowerCase()
  const hasVerb = VERB.test(lower)
  const isAddressed = hasAddress(text)
  const isDated = hasDate(text)
  const isStamped = isDated && hasTime(text)
  const hasColon = endsWithColon(text)
  const hasOpener = OPENER.test(text)

  if (isStamped && namesUs(text, known) && (hasColon || text.includes('<'))) return 'certain'
  if (GOES_ON_AFTER_VERB.test(text) && !isAddressed) return isStamped ? 'likely' : undefined
  const isComplete = isStamped && isAddressed && hasVerb && (hasColon || endsWithVerb(lower))
  // With all of that in place, small words are part of a name, as in "Ann from the shop".
  if (isComplete && hasOpener && firstDigit(text) < 28) return 'certain'
  // "My" opens a sentence, but in a line with a date "Mon" and "Mi" are weekdays.
  if (isProse(text) || (!isDated && isProse(lower.charAt(0) + text.slice(1)))) return undefined
  if (isComplete) return 'certain'
  if (!hasColon) return hasVerb && isStamped ? 'likely' : undefined
  if (hasVerb) {
    if ((isStamped && hasDay(text)) || (isAddressed && (isDated || isMailboxAndVerb(text))))
      return 'certain'
    return isAddressed || isDated || isNameAndVerb(text) ? 'likely' : undefined
  }
  const startsWithDate = hasOpener || STARTS_WITH_DATE.test(text)
  if (isStamped && isAddressed) {
    return startsWithDate && (hasOpener || ENDS_WITH_MAILBOX.test(text)) ? 'certain' : 'likely'
  }
  const isLikely = isStamped ? hasOpener || NAME_AFTER_TIME.test(text) : isMailboxAndVerb(text)
  return isLikely || namesUs(text, known) ? 'likely' : undefined
}

export const isProse = (text: string): boolean => PROSE.test(text.replace(/"[^"]*"|<[^<>]*>/g, ''))

const isMailboxAndVerb = (text: string): boolean =>
  hasAddress(text) && /^(?:[^<]{0,80}<[^<>]+>|\S+@\S+)(?: ?[^\s:]+(?: [^\s:]+)?)? ?:$/.test(text)

/** A name may be one word in lower case, but several such words are a sentence. */
const isNameAndVerb = (text: string): boolean =>
  !/ (?!via )\p{Ll}{3}/u.test(text.replace(VERB, '')) && text.length < 80

function leadOf(text: string): string {
  if (OPENER.test(text)) return ''
  const lead = text.slice(0, Math.max(0, text.search(RUN_IN_OPENER)))
  return /^[-–—_=* ]*$/.test(lead) ? '' : lead
}
