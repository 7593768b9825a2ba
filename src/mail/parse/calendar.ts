import { plainBody } from '../reply/index.ts'
import type { ParsedMail } from '../types.ts'
import { CR, isBlank, LF } from './bytes.ts'
import { decodeText } from './charset.ts'
import { preformatted } from './prose.ts'

const MAX_CALENDAR_BYTES = 256 * 1024

/** By METHOD, and for a reply by the attendee's PARTSTAT (RFC 5546). */
const ANSWERS = new Map([
  ['REPLY ACCEPTED', 'Accepted'],
  ['REPLY DECLINED', 'Declined'],
  ['REPLY TENTATIVE', 'Tentative'],
  ['REPLY DELEGATED', 'Delegated'],
  ['REPLY COMPLETED', 'Completed'],
  ['COUNTER', 'New time proposed'],
  ['DECLINECOUNTER', 'New time declined'],
  ['CANCEL', 'Cancelled'],
])

interface Property {
  parameters: string
  value: string
}

/** Puts a calendar answer and its comment above the mail's words, unless those say it already. */
export function withCalendarAnswer(mail: ParsedMail, calendar: Uint8Array): ParsedMail {
  const properties = readProperties(calendar)
  const textOf = (name: string): string => unescapeText(properties.get(name)?.value ?? '')
  const method = textOf('METHOD').toUpperCase()
  const status = /;PARTSTAT="?([\w-]+)/i.exec(properties.get('ATTENDEE')?.parameters ?? '')?.[1]
  const answer = ANSWERS.get(method) ?? ANSWERS.get(`${method} ${status?.toUpperCase()}`)
  if (!answer) return mail

  const body = squeeze(plainBody(mail))
  const says = (words: string): boolean => body.includes(squeeze(words))
  // Outlook writes the answer into the summary too.
  const event = textOf('SUMMARY').replace(new RegExp(`^(?:${answer}|Canceled): *`, 'i'), '')
  const heading = says(answer) && says(event) ? '' : [answer, event].filter(Boolean).join(': ')
  const time = method === 'COUNTER' && heading ? readTime(properties.get('DTSTART')) : ''
  const comment = says(textOf('COMMENT')) ? '' : textOf('COMMENT')
  const words = [heading + (time && ` (${time})`), comment].filter(Boolean).join('\n\n')
  if (!words) return mail
  if (!body) return { ...mail, text: words, html: undefined }
  return {
    ...mail,
    text: mail.text?.trim() ? `${words}\n\n${mail.text}` : undefined,
    html: mail.html && preformatted(words) + mail.html,
  }
}

const squeeze = (text: string): string => text.replace(/\s+/g, '').toLowerCase()

/** The first property of each name, apart from those of time zones and alarms. */
function readProperties(calendar: Uint8Array): Map<string, Property> {
  const properties = new Map<string, Property>()
  let isAside = false
  for (const line of decodeText(unfold(calendar.subarray(0, MAX_CALENDAR_BYTES))).split(/[\r\n]/)) {
    const edge = /^(BEGIN|END):(?:VTIMEZONE|VALARM)/i.exec(line)?.[1]
    if (edge) isAside = edge.toUpperCase() === 'BEGIN'
    const [, name, parameters = '', value = ''] =
      /^([\w-]+)(;(?:[^":]|"[^"]*"){0,2000})?:(.*)/s.exec(line) ?? []
    if (!name || isAside || properties.has(name.toUpperCase())) continue
    properties.set(name.toUpperCase(), { parameters, value })
  }
  return properties
}

/** Works on bytes, because a line may be folded in the middle of a character. */
function unfold(bytes: Uint8Array): Uint8Array {
  const isFold = (at: number): boolean => bytes[at] === LF && isBlank(bytes[at + 1])
  return bytes.filter(
    (byte, at) => !(isFold(at) || isFold(at - 1) || (byte === CR && isFold(at + 1))),
  )
}

const unescapeText = (value: string): string =>
  value.replace(/\\(.)/g, (_, escaped: string) => (/n/i.test(escaped) ? '\n' : escaped)).trim()

/** As written, with its zone's name: "2026-12-22 17:00 UTC". */
function readTime(start: Property | undefined): string {
  const [, year, month, day, hour, minute, utc] =
    /^(\d{4})(\d\d)(\d\d)(?:T(\d\d)(\d\d)\d\d(Z)?)?/.exec(start?.value ?? '') ?? []
  if (!year) return ''
  const zone = utc ? 'UTC' : /;TZID="?([^";]+)/i.exec(start?.parameters ?? '')?.[1]
  return [`${year}-${month}-${day}`, hour && `${hour}:${minute}`, zone].filter(Boolean).join(' ')
}
