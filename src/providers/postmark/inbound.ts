import * as z from 'zod'
import { encodeMailbox, encodeText } from '../../mail/compose/headers.ts'
import { type HeaderPair, rebuildMime, withHeadersRestored } from '../../mail/compose/rebuild.ts'
import { intactRaw } from '../shared/intact-raw.ts'
import { bodyText, jsonBytes, jsonOf, jsonText, listOf, remark } from '../shared/json.ts'
import { checked, MalformedPayload } from '../shared/payload.ts'
import type { InboundHook } from '../types.ts'

const person = z.object({ Email: jsonText, Name: remark })

const fileSchema = z.object({
  Name: remark,
  ContentType: remark,
  ContentID: remark,
  Content: jsonBytes.nullish(),
  // The dashboard's test request has this in place of Content.
  Data: jsonBytes.nullish(),
})

const mailSchema = z.object({
  RecordType: remark,
  OriginalRecipient: remark,
  From: remark,
  FromFull: person.nullish(),
  To: remark,
  Cc: remark,
  ReplyTo: remark,
  Subject: remark,
  Date: remark,
  Headers: listOf(z.object({ Name: jsonText, Value: remark })).nullish(),
  TextBody: bodyText,
  HtmlBody: bodyText,
  Attachments: listOf(fileSchema).nullish(),
  RawEmail: jsonBytes.nullish(),
})

type Mail = z.output<typeof mailSchema>

/** No verdict on the sender is passed on: Postmark's are mail headers, which a sender could have written. */
export const inbound: InboundHook = {
  stopStatus: 403,
  read(request) {
    const mail = checked(mailSchema, jsonOf(request), 'the mail')
    if (mail.RecordType && mail.RecordType !== 'Inbound') {
      throw new MalformedPayload('this is a delivery event, which belongs at /events/postmark')
    }
    const raw = intactRaw(mail.RawEmail, mail.TextBody?.content) ?? rebuild(mail)
    const isSpam = mail.Headers?.some(marksSpam) || undefined
    return [{ recipients: [mail.OriginalRecipient ?? ''], from: senderOf(mail), raw, isSpam }]
  },
}

const marksSpam = ({ Name, Value = '' }: { Name: string; Value?: string }): boolean =>
  /^x-spam-status$/i.test(Name) && /^\s*yes/i.test(Value)

/** Postmark puts its own Return-Path first. One further down came with the mail. */
function senderOf({ Headers }: Mail): string | undefined {
  const first = Headers?.[0]
  return first?.Name.toLowerCase() === 'return-path' ? first.Value : undefined
}

function rebuild(mail: Mail): Uint8Array {
  const { FromFull: author } = mail
  // Postmark moves these out of Headers, and decodes them.
  const moved = {
    Date: mail.Date,
    From: author ? encodeMailbox({ name: author.Name ?? '', email: author.Email }) : mail.From,
    To: mail.To,
    Cc: mail.Cc,
    'Reply-To': mail.ReplyTo,
    Subject: encodeText(mail.Subject ?? ''),
  }
  const kept = (mail.Headers ?? []).map(({ Name, Value = '' }): HeaderPair => [Name, Value])
  return rebuildMime({
    headers: withHeadersRestored(kept, moved),
    text: mail.TextBody,
    html: mail.HtmlBody,
    files: (mail.Attachments ?? []).map((file) => ({
      filename: file.Name,
      contentType: file.ContentType,
      contentId: file.ContentID,
      content: file.Content ?? file.Data ?? new Uint8Array(),
      base64: true,
    })),
  })
}
