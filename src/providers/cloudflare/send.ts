import * as z from 'zod'
import { describeError } from '../../lib/log.ts'
import { withTimeout } from '../../lib/timeout.ts'
import { cleanFields } from '../../mail/compose/fields.ts'
import type { OutgoingMail } from '../../mail/types.ts'
import { withoutBrackets } from '../shared/brackets.ts'
import { type Failure, SEND_TIMEOUT_MS } from '../shared/mail-api.ts'
import type { Sender, SendResult } from '../types.ts'

/** Any other header, Message-ID included, has the whole mail refused. */
const ALLOWED_HEADER =
  /^(in-reply-to|references|auto-submitted|precedence|list-(id|unsubscribe(-post)?)|x-.+)$/i
const LONGEST_HEADER_VALUE = 2048

/** Every other code is a passing fault. So is E_DELIVERY_FAILED, which may not be final. */
const FAILURES: [RegExp, Failure][] = [
  [/^E_RECIPIENT_SUPPRESSED$/, 'bad-recipient'],
  [/^E_(SENDER_\w+|RECIPIENT_NOT_ALLOWED|DAILY_LIMIT_EXCEEDED)$/, 'bad-setup'],
  [/^E_(VALIDATION_ERROR|FIELD_MISSING|TOO_MANY_\w+|CONTENT_TOO_LARGE|HEADER\w+)$/, 'bad-message'],
]

const coded = z.object({ code: z.string() })

export const sender: Sender = {
  limits: { maxBytes: 5 * 1024 * 1024, maxFiles: 32 },
  async send({ mail }, { email }) {
    if (!email) return { outcome: 'bad-setup', error: 'The send_email binding EMAIL is missing' }
    try {
      const { messageId } = await withinTimeout(email.send(toBuilder(cleanFields(mail))))
      return { outcome: 'sent', providerId: withoutBrackets(messageId) }
    } catch (error) {
      return toFailure(error)
    }
  },
}

const toBuilder = (mail: OutgoingMail): EmailMessageBuilder => ({
  from: mail.from,
  to: mail.to,
  replyTo: mail.replyTo,
  subject: mail.subject,
  text: mail.text,
  html: mail.html,
  headers: Object.fromEntries(
    Object.entries(mail.headers).filter(
      ([name, value]) => ALLOWED_HEADER.test(name) && value.length <= LONGEST_HEADER_VALUE,
    ),
  ),
  attachments: mail.files.map(({ filename, contentType, content }) => ({
    disposition: 'attachment',
    filename,
    type: contentType,
    content,
  })),
})

function toFailure(error: unknown): SendResult {
  const code = coded.safeParse(error).data?.code ?? ''
  const outcome = FAILURES.find(([codes]) => codes.test(code))?.[1] ?? 'later'
  const said = `${code} ${describeError(error)}`.trim()
  // Cloudflare also suppresses a full mailbox, for a day. A dead address comes as an event.
  return outcome === 'bad-recipient'
    ? { outcome, error: said, mayRecover: true }
    : { outcome, error: said }
}

/** The binding takes no abort signal. */
const withinTimeout = <T>(sending: Promise<T>): Promise<T> =>
  withTimeout(
    SEND_TIMEOUT_MS,
    (signal) =>
      new Promise((resolve, reject) => {
        signal.addEventListener('abort', () => reject(signal.reason))
        sending.then(resolve, reject)
      }),
  )
