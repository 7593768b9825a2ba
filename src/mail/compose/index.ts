import { createMimeMessage, type MIMEMessage } from 'mimetext/browser'
import { oneLine } from '../clean-text.ts'
import type { MailFile, OutgoingMail } from '../types.ts'
import { base64Lines, quotedPrintable } from './bodies.ts'
import {
  attachmentDisposition,
  cleanHeaders,
  encodeMailbox,
  encodeText,
  fileType,
  fold,
} from './headers.ts'

/** A whole mail with CRLF line ends. No field can add a header, or make a line over 998 bytes. */
export function composeMime(mail: OutgoingMail): string {
  const message = createMimeMessage()
  // mimetext's own fields pass line breaks through, and neither fold nor split encoded words.
  message.headers.fields = Object.entries(headersOf(mail)).map(([name, value]) => ({
    name,
    value: fold(name, value),
  }))
  addBody(message, 'text/plain', mail.text)
  if (mail.html) addBody(message, 'text/html', mail.html)
  for (const file of mail.files) addFile(message, file)
  return `${message.asRaw()}\r\n`
}

const headersOf = (mail: OutgoingMail): Record<string, string> => ({
  Date: new Date(mail.date).toUTCString().replace('GMT', '+0000'),
  From: encodeMailbox(mail.from),
  To: oneLine(mail.to),
  'Reply-To': encodeMailbox(mail.replyTo),
  Subject: encodeText(mail.subject),
  ...cleanHeaders(mail.headers),
  'MIME-Version': '1.0',
})

/** mimetext labels a part with an encoding, but leaves the encoding to its caller. */
function addBody(message: MIMEMessage, contentType: string, text: string): void {
  message.addMessage({ contentType, encoding: 'quoted-printable', data: quotedPrintable(text) })
}

function addFile(message: MIMEMessage, file: MailFile): void {
  const contentType = fileType(file.contentType)
  const part = message.addAttachment({ contentType, filename: '', data: base64Lines(file.content) })
  // mimetext would put the name between quotes as it is.
  part.setHeaders({
    'Content-Type': contentType,
    'Content-Disposition': attachmentDisposition(file.filename),
  })
  // It would also write a file twice if the word "inline" were in its name.
  part.isInlineAttachment = () => false
}
