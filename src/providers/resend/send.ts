import { getMimeType } from 'hono/utils/mime'
import * as z from 'zod'
import { cleanFields } from '../../mail/compose/fields.ts'
import { quoteMailbox } from '../../mail/compose/headers.ts'
import type { MailFile } from '../../mail/types.ts'
import { BARRED_BY_SES } from '../shared/barred-files.ts'
import { DELIVERY_TAG, httpSender } from '../shared/mail-api.ts'
import { RESEND_ORIGIN } from './api.ts'

const success = z.object({ id: z.string() })
const failure = z.object({ name: z.string().default('error'), message: z.string().default('') })

function attachment({ filename, contentType, content }: MailFile): Record<string, unknown> {
  // A mail vanishes if a file's extension contradicts its type. Given none, Resend picks the type.
  const agrees = getMimeType(filename)?.split(';')[0] === contentType
  return { filename, content: content.toBase64(), content_type: agrees ? contentType : undefined }
}

export const sender = httpSender({
  origin: RESEND_ORIGIN,
  limits: { barredExtensions: BARRED_BY_SES },

  request(delivery, config) {
    const mail = cleanFields(delivery.mail)
    return {
      path: '/emails',
      headers: {
        Authorization: `Bearer ${config.MAIL_API_KEY}`,
        'Content-Type': 'application/json',
        'Idempotency-Key': delivery.idempotencyKey,
      },
      body: JSON.stringify({
        from: quoteMailbox(mail.from),
        to: [mail.to],
        reply_to: quoteMailbox(mail.replyTo),
        subject: mail.subject,
        text: mail.text,
        html: mail.html,
        headers: mail.headers,
        attachments: mail.files.length ? mail.files.map(attachment) : undefined,
        tags: [{ name: DELIVERY_TAG, value: delivery.id }],
      }),
    }
  },

  accepted({ ok, status, json }) {
    const id = success.safeParse(json).data?.id
    if (ok && id) return { providerId: id }
    // An earlier try with this key was taken, and the mail has changed since: a name, say.
    const name = failure.safeParse(json).data?.name
    return status === 409 && name === 'invalid_idempotent_request' ? {} : undefined
  },

  explain(json) {
    const said = failure.safeParse(json).data
    return said && `${said.name}: ${said.message}`
  },

  failures: [
    [/^(daily|monthly)_quota_exceeded:/, 'bad-setup'],
    [/^rate_limit_exceeded:/, 'rate-limited'],
    [/^\w+: Invalid [`'"]?to\b/i, 'bad-recipient'],
    [/^invalid_attachment:/, 'bad-message'],
    [/^validation_error:.*(API key|domain|testing emails|`from`|`reply_to`)/i, 'bad-setup'],
    [/^(validation_error|missing_required_field|invalid_parameter):/, 'bad-message'],
  ],
})
