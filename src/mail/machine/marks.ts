import { decodeWords } from 'postal-mime'
import type { ParsedMail } from '../types.ts'
import { partText, roughText } from './evidence.ts'

const MAX_MARKS = 20
const ENCODED_WORDS = String.raw`(?:=\?[^\s?]{1,20}\?[bq]\?[^\s?]{1,200}\?=\s{0,20}){1,6}`
/** The header as a mail has it, folded or quoted, or as a pair in Amazon's JSON. */
const MARK_HEADER = new RegExp(
  String.raw`x-conversations-delivery(?: ?:|[\\",\s]{1,40}value[\\"\s]{1,4}:)[\s>|\\"]{0,80}` +
    `(${ENCODED_WORDS}|[a-z0-9.-]{1,101})`,
  'gi',
)

/** The values of every X-Conversations-Delivery header in the mail that a report returns. */
export function findMarks({ text = '', html = '', files }: ParsedMail): string[] {
  const parts = files.filter(({ contentType }) => !/^(image|audio|video)\//.test(contentType))
  const marks = [text, roughText(html), ...parts.map(partText)]
    // A returned mail may still be quoted-printable, and Amazon breaks long JSON lines with "!".
    .flatMap((place) => [...place.replace(/=(?<!\?=)\n|!\n /g, '').matchAll(MARK_HEADER)])
    .map(([, value = '']) => decodeWords(value).trim().toLowerCase())
    .filter((mark) => /^[a-z0-9.-]{30,100}$/.test(mark))
  return [...new Set(marks)].slice(0, MAX_MARKS)
}
