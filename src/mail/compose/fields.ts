import { oneLine } from '../clean-text.ts'
import type { Mailbox, OutgoingMail } from '../types.ts'
import { cleanHeaders, fileType } from './headers.ts'

/** Cloudflare's limit, which is the lowest. */
const LONGEST_SUBJECT = 998

/**
 * A mail API copies ASCII into a header as it is, and the reader's client would then decode text
 * that looks like an encoded word. An invisible word joiner keeps it text.
 */
const asText = (text: string): string => oneLine(text).replace(/=(?=\?[^?]*\?[bq]\?)/gi, '=\u2060')

const cleanMailbox = ({ name, email }: Mailbox): Mailbox => ({
  name: asText(name),
  email: oneLine(email),
})

/** The mail made safe for an API that takes fields and writes the MIME itself. */
export const cleanFields = (mail: OutgoingMail): OutgoingMail => ({
  ...mail,
  from: cleanMailbox(mail.from),
  to: oneLine(mail.to),
  replyTo: cleanMailbox(mail.replyTo),
  // Some APIs refuse a mail with no subject.
  subject: asText(mail.subject).slice(0, LONGEST_SUBJECT).toWellFormed() || '(no subject)',
  headers: cleanHeaders(mail.headers),
  files: mail.files.map(({ filename, contentType, content }) => ({
    filename: asText(filename).replace(/["\\]/g, '_') || 'attachment',
    contentType: fileType(contentType),
    content,
  })),
})
