import * as z from 'zod'
import { cleanFields } from '../../mail/compose/fields.ts'
import { quoteMailbox } from '../../mail/compose/headers.ts'
import { DELIVERY_TAG, httpSender } from '../shared/mail-api.ts'

const answer = z.object({
  // Left out of a success when Postmark is running late.
  ErrorCode: z.number().default(0),
  Message: z.string().default(''),
  MessageID: z.string().optional(),
})

/** A success can name recipients that were skipped, and each of our mails has only one. */
const SKIPPED = /inactive (address|recipient)/i

const BARRED_EXTENSIONS =
  'bat bin chm com cpl crt exe hlp hta inf ins isp jse lnk mdb msc msi msp mst pcd pif reg scr ' +
  'sct shs vba vbe vbs wsf wsh wsl'

export const sender = httpSender({
  origin: 'https://api.postmarkapp.com',
  limits: { barredExtensions: BARRED_EXTENSIONS.split(' ') },

  request(delivery, config) {
    const mail = cleanFields(delivery.mail)
    const headers = { ...mail.headers, 'X-PM-KeepID': 'true' }
    return {
      path: '/email',
      headers: {
        'X-Postmark-Server-Token': config.MAIL_API_KEY ?? '',
        'Content-Type': 'application/json',
      },
      body: JSON.stringify({
        From: quoteMailbox(mail.from),
        To: mail.to,
        ReplyTo: quoteMailbox(mail.replyTo),
        Subject: mail.subject,
        TextBody: mail.text,
        HtmlBody: mail.html,
        Headers: Object.entries(headers).map(([Name, Value]) => ({ Name, Value })),
        Attachments: mail.files.map(({ filename, contentType, content }) => ({
          Name: filename,
          ContentType: contentType,
          Content: content.toBase64(),
        })),
        Metadata: { [DELIVERY_TAG]: delivery.id },
        TrackLinks: 'None',
        TrackOpens: false,
      }),
    }
  },

  accepted({ ok, json }) {
    const said = answer.safeParse(json).data
    const isTaken = ok && said?.MessageID && said.ErrorCode === 0 && !SKIPPED.test(said.Message)
    return isTaken ? { providerId: said.MessageID } : undefined
  },

  explain(json) {
    const said = answer.safeParse(json).data
    return said && `ErrorCode ${said.ErrorCode}: ${said.Message}`
  },

  failures: [
    [/^ErrorCode (406:|0:.*inactive (address|recipient))/i, 'bad-recipient'],
    [/^ErrorCode 300: (Error parsing|Invalid) 'To'/i, 'bad-recipient'],
    [/^ErrorCode 300: (Error parsing|Invalid) '(From|Reply-?To)'/i, 'bad-setup'],
    [/^ErrorCode (300|411):/, 'bad-message'],
    [/^ErrorCode 429:/, 'rate-limited'],
    [/^ErrorCode 100:/, 'later'],
    [/^ErrorCode (10|400|401|405|412|413):/, 'bad-setup'],
  ],
})
