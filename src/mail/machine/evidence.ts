import { addressParser } from 'postal-mime'
import { decodeText } from '../parse/charset.ts'
import type { MailFile, ParsedMail } from '../types.ts'
import { RETURNED_MAIL } from './vocabulary.ts'

/** A notice says what it has to say at the top. */
const MAX_NOTICE_LENGTH = 8192
const MAX_PART_BYTES = 128 * 1024

/** The parts of a mail that show whether software wrote it. All text is lower case. */
export interface Evidence {
  /** The topmost header of that name, or `undefined`. */
  header: (name: string) => string | undefined
  /** The From address, even one without a domain. */
  sender: string
  subject: string
  /** The body up to any mail that it returns, without quoted lines. */
  notice: string
  /** The mail in the body from there on. */
  returned: string
  files: MailFile[]
}

export function gatherEvidence(mail: ParsedMail): Evidence {
  const header = (name: string): string | undefined =>
    mail.headers
      .find((candidate) => candidate.name === name)
      ?.value.slice(0, MAX_NOTICE_LENGTH)
      .trim()
      .toLowerCase()
  const body = bodyText(mail).slice(0, MAX_NOTICE_LENGTH).toLowerCase()
  const cut = RETURNED_MAIL.exec(body)?.index ?? body.length
  const [author] = mail.from ? [] : addressParser(header('from') ?? '', { flatten: true })
  return {
    header,
    sender: mail.from ?? (author?.address || author?.name || ''),
    subject: mail.subject.slice(0, 500).toLowerCase(),
    // Sendmail's transcripts mark its own commands with ">>>".
    notice: body
      .slice(0, cut)
      .replace(/^>(?!>> [a-z]{4}\b).*/gm, '')
      .trim(),
    returned: body.slice(cut),
    files: mail.files,
  }
}

/** Good enough to look for stock phrases in, and never shown. */
export const roughText = (html: string): string =>
  html
    .slice(0, MAX_PART_BYTES)
    .replace(/<(style|head)\b[\s\S]*?(?:<\/\1>|$)/gi, '')
    .replace(/<(?:br|\/p|\/div|\/tr)\b[^<>]*>/gi, '\n')
    .replace(/<[^<>]*>|&nbsp;/g, ' ')
    .replaceAll('&lt;', '<')
    .replaceAll('&gt;', '>')

const bodyText = ({ text, html = '' }: ParsedMail): string =>
  text?.trim() ? text : roughText(html)

export const partText = ({ content }: MailFile): string =>
  decodeText(content.subarray(0, MAX_PART_BYTES)).replaceAll('\r\n', '\n')

const STATUS_PART = /^message\/(global-)?delivery-status$/
export const FEEDBACK_PART = /^message\/feedback-report$/
export const RETURNED_PART = /^(message\/(rfc822|global|partial)|text\/rfc822)(-headers?)?$/

export const partsOf = ({ files }: Evidence, type: RegExp): MailFile[] =>
  files.filter(({ contentType }) => type.test(contentType))

/** Every value of the named fields in a block of headers, unfolded. */
export const fieldValues = (text: string, names: string): string[] =>
  Array.from(
    text.matchAll(new RegExp(`^(?:${names}) ?:(.*(?:\\n[ \\t].*)*)`, 'gim')),
    ([, value = '']) => value.replace(/\s+/g, ' ').trim(),
  )

/** The fields of a delivery report, which some servers put in the text and not in a part. */
export function statusFields(evidence: Evidence): string {
  const parts = partsOf(evidence, STATUS_PART).map(partText)
  if (parts.length > 0) return parts.join('\n\n').toLowerCase()
  return /^(final|original)-recipient ?:/m.test(evidence.notice) ? evidence.notice : ''
}

/** What Amazon SES reports, when the text is its JSON notice, bare or in an SNS envelope. */
export function sesNoticeType({ notice }: Evidence): string | undefined {
  if (!notice.startsWith('{')) return undefined
  return /"(?:notification|event)type\\?" ?: ?\\?"(bounce|complaint|delivery)\\?"/.exec(notice)?.[1]
}
