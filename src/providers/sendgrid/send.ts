import * as z from 'zod'
import { cleanFields } from '../../mail/compose/fields.ts'
import { DELIVERY_TAG, httpSender } from '../shared/mail-api.ts'

const failure = z.object({
  errors: z.array(z.object({ field: z.string().nullish(), message: z.string().nullish() })).min(1),
})

const TRACKING_OFF = {
  click_tracking: { enable: false, enable_text: false },
  open_tracking: { enable: false },
  subscription_tracking: { enable: false },
  ganalytics: { enable: false },
}

export const sender = httpSender({
  origin: 'https://api.sendgrid.com',
  limits: { barredName: /[;,]/ },

  request(delivery, config) {
    const mail = cleanFields(delivery.mail)
    const attachments = mail.files.map(({ filename, contentType, content }) => ({
      filename,
      type: contentType,
      disposition: 'attachment',
      // Empty content would have the whole mail refused, so an empty file goes as a line break.
      content: content.toBase64() || btoa('\n'),
    }))
    return {
      path: '/v3/mail/send',
      headers: {
        Authorization: `Bearer ${config.MAIL_API_KEY}`,
        'Content-Type': 'application/json',
      },
      body: JSON.stringify({
        personalizations: [{ to: [{ email: mail.to }] }],
        from: mail.from,
        reply_to: mail.replyTo,
        subject: mail.subject,
        content: [
          { type: 'text/plain', value: mail.text },
          { type: 'text/html', value: mail.html },
        ],
        headers: mail.headers,
        attachments: attachments.length ? attachments : undefined,
        custom_args: { [DELIVERY_TAG]: delivery.id },
        tracking_settings: TRACKING_OFF,
      }),
    }
  },

  accepted({ status, headers }) {
    return status === 202 ? { providerId: headers.get('X-Message-Id') ?? undefined } : undefined
  },

  explain(json) {
    return failure
      .safeParse(json)
      .data?.errors.map(({ field, message }) => `${field ?? 'error'}: ${message}`)
      .join('; ')
  },

  failures: [
    [/^personalizations\.0\.to\b/, 'bad-recipient'],
    [/^(subject|content|attachments|headers)\b/, 'bad-message'],
  ],
})
