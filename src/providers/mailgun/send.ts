import * as z from 'zod'
import { utf8 } from '../../lib/bytes.ts'
import { oneLine } from '../../mail/clean-text.ts'
import { composeMime } from '../../mail/compose/index.ts'
import { withoutBrackets } from '../shared/brackets.ts'
import { DELIVERY_TAG, httpSender } from '../shared/mail-api.ts'

const success = z.object({ id: z.string().transform(withoutBrackets) })
const failure = z.object({ message: z.string() })

export const sender = httpSender({
  origin: 'https://api.mailgun.net',

  request({ id, mail }, config) {
    const body = new FormData()
    body.set('to', oneLine(mail.to))
    for (const option of ['tracking', 'tracking-clicks', 'tracking-opens']) {
      body.set(`o:${option}`, 'no')
    }
    body.set(`v:${DELIVERY_TAG}`, id)
    body.set('message', new Blob([composeMime(mail)], { type: 'message/rfc822' }), 'message.eml')
    return {
      path: `/v3/${config.MAIL_DOMAIN}/messages.mime`,
      headers: { Authorization: `Basic ${utf8(`api:${config.MAIL_API_KEY}`).toBase64()}` },
      body,
    }
  },

  accepted({ ok, json }) {
    const providerId = success.safeParse(json).data?.id
    return ok && providerId ? { providerId } : undefined
  },

  explain: (json) => failure.safeParse(json).data?.message,

  failures: [
    [/^'?to'? parameter is not a valid address/i, 'bad-recipient'],
    [/daily|monthly|quota/i, 'bad-setup'],
    [/(request|recipient|bytes?|rate) limit/i, 'rate-limited'],
    [/not allowed to send/i, 'bad-setup'],
    [/message size|too (large|big)|(invalid|not a valid|parse) MIME/i, 'bad-message'],
  ],
})
