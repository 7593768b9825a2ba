import PostalMime from 'postal-mime'
import { cleanFilename } from '../file-policy.ts'
import { headerValue, type Part } from './part.ts'

/** Names for files that came without one. */
const DEFAULT_NAMES = new Map([
  ['application/ics', 'invite.ics'],
  ['application/ms-tnef', 'winmail.dat'],
  ['application/msword', 'document.doc'],
  ['application/vnd.ms-excel', 'spreadsheet.xls'],
  ['application/vnd.openxmlformats-officedocument.presentationml.presentation', 'slides.pptx'],
  ['application/vnd.openxmlformats-officedocument.spreadsheetml.sheet', 'spreadsheet.xlsx'],
  ['application/vnd.openxmlformats-officedocument.wordprocessingml.document', 'document.docx'],
  ['audio/mpeg', 'audio.mp3'],
  ['image/jpeg', 'image.jpg'],
  ['image/svg+xml', 'image.svg'],
  ['message/delivery-status', 'delivery-status.txt'],
  ['message/disposition-notification', 'receipt.txt'],
  ['message/feedback-report', 'feedback-report.txt'],
  ['message/global', 'message.eml'],
  ['message/rfc822', 'message.eml'],
  ['text/calendar', 'invite.ics'],
  ['text/html', 'text.html'],
  ['text/plain', 'text.txt'],
  ['text/rfc822-headers', 'headers.txt'],
  ['text/vcard', 'contact.vcf'],
  ['text/x-vcard', 'contact.vcf'],
  ['video/quicktime', 'video.mov'],
])

/** The name that the sender gave a part, without any path, or '' if there is none. */
export async function givenName(part: Part): Promise<string> {
  const [type, disposition] = ['content-type', 'content-disposition'].map((name) =>
    // Some clients send a whole Windows path, whose backslashes would be read as escapes.
    headerValue(part.headers, name).replace(/"[a-z]:\\[^"]*\\/i, '"'),
  )
  if (!/name/i.test(`${type}${disposition}`)) return ''
  // postal-mime decodes names (RFC 2231 and 2047) only for what it takes to be an attachment.
  const { attachments } = await PostalMime.parse(
    `Content-Type: application/octet-stream; ${type}\n` +
      `Content-Disposition: attachment; ${disposition}\n\n.`,
  )
  return cleanFilename(attachments[0]?.filename ?? '').normalize()
}

export function defaultName(contentType: string): string {
  const [, kind = '', subtype = ''] = /^(\w+)\/(?:x-)?([a-z\d]{2,4})$/.exec(contentType) ?? []
  const stem = ['image', 'audio', 'video'].includes(kind) ? kind : 'attachment'
  return DEFAULT_NAMES.get(contentType) ?? `${stem}.${subtype || 'bin'}`
}
