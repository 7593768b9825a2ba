import { firstDigit, hasAddress, hasDate, hasDay, hasTime } from './clues.ts'
import { type Known, namesUs } from './known.ts'
import { lowerWords, words } from './languages.ts'
import { endsWithColon, type Line, type Span, textAt, textOf } from './lines.ts'

/** A line such as "On 3 May 2026 at 10:00, Ann <ann@example.com> wrote:", wrapped or not. */
export interface Attribution extends Span {
  /** Only a mail client would write it, so it can be trusted with no `>` lines below. */
  certain: boolean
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
const TIME_SEPARATOR = /[:：]/
const RUN_IN_TITLE = /(?<=[^\s-] ?)-{5,10} ?\p{L}[\p{L} ']{5,40}-{5,10}(?=\p{L}{1,12} ?:)/u
const RUN_ON = new RegExp(`^.{15,300}?(?:${VERBS}) ?[:：](?=.)`)
/** As Gmail once wrote it: "2026/12/7 Ann <ann@example.com>". */
const DATE_AND_MAILBOX = /^\d{4}[/-]\d\d?[/-]\d\d?,? [^<>]{0,80}<[^<>]+@[^<>]+>$/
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
  const isWrapped = known && isClosed && textAt(lines, last - 1) !== ''
  const isPartial = isWrapped && !(found && OPENER.test(textAt(lines, found.start)))
  return (isPartial && narrowAttribution(lines, last, top, known)) || found
}

/** In a narrow window, an attribution that names us takes more lines than any other would. */
function narrowAttribution(
  lines: Line[],
  last: number,
  top: number,
  known?: Known,
): Attribution | undefined {
  let text = ''
  for (
    let start = last;
    start >= top && start > last - 2 * MAX_LINES && lines[start]?.text;
    start--
  ) {
    text = `${lines[start]?.text} ${text}`.trim()
    if (text.length > MAX_LENGTH || (start < last && endsWithColon(textAt(lines, start)))) break
    if (OPENER.test(text) && hasDate(text) && namesUs(text, known)) {
      return judge(text, { start, end: last + 1 }, known)
    }
  }
  return undefined
}

/** Where to break a line in which an intro follows the writer's words, or runs on into more text. */
export function seamsOf(lines: Line[], at: number, known?: Known): number[] {
  const { text } = lines[at] as Line
  if (!TIME_SEPARATOR.test(text) || !hasTime(text)) return []
  const title = text.search(RUN_IN_TITLE)
  const start = title > 0 ? title : leadOf(text).length
  const rest = text.slice(start, start + MAX_LENGTH)
  const isCertain = (head: string): boolean => likenessOf(head, known) === 'certain'
  const subject =
    known?.subject && namesUs(rest, known) ? rest.lastIndexOf(`: ${known.subject} `) : -1
  const head =
    subject > 0 ? rest.slice(0, subject + `: ${known?.subject}`.length) : RUN_ON.exec(rest)?.[0]
  const isRunOn =
    head !== undefined &&
    (subject > 0 || (OPENER.test(head) && isCertain(head)) || (hasAddress(head) && isCertain(head)))
  if (start === 0 && !isRunOn) return []
  const whole = [0, 1, 2].map((more) =>
    textOf(lines, { start: at, end: at + more + 1 }).slice(start),
  )
  const isRunIn =
    start > 0 &&
    (isRunOn ||
      title > 0 ||
      whole.some((each) => each.length < MAX_LENGTH && endsWithColon(each) && isCertain(each)))
  const end = isRunOn ? start + head.length : text.length
  return [...(isRunIn ? [start] : []), ...(end < text.length ? [end] : [])]
}

export const endsWithVerb = (text: string): boolean => ENDS_WITH_VERB.test(text)

/** A cheap first test, as nearly every line fails it. */
function mayEnd(text: string, known?: Known): boolean {
  if (endsWithColon(text) || DATE_AND_MAILBOX.test(text)) return true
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
  const likeness = leadOf(whole) ? undefined : likenessOf(whole, known)
  return likeness && { start, end, certain: likeness === 'certain' }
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
  if (DATE_AND_MAILBOX.test(text)) return 'likely'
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
