import * as z from 'zod'
import { describeError } from '../../lib/log.ts'
import { waitAtMost } from '../../lib/timeout.ts'
import { cleanFields } from '../../mail/compose/fields.ts'
import { quotesTemporaryReply, statusOfBounce } from '../../mail/refusals.ts'
import type { OutgoingMail } from '../../mail/types.ts'
import { withoutBrackets } from '../shared/brackets.ts'
import { type Failure, SEND_TIMEOUT_MS } from '../shared/mail-api.ts'
import type { Sender, SendResult } from '../types.ts'

/** Any other header, Message-ID included, has the whole mail refused. */
const ALLOWED_HEADER =
  /^(in-reply-to|references|auto-submitted|precedence|list-(id|unsubscribe(-post)?)|x-.+)$/i
const LONGEST_HEADER_VALUE = 2048

/** Every other code is a temporary error. */
const FAILURES: [RegExp, Failure][] = [
  [/^E_RATE_LIMIT_EXCEEDED$/, 'rate-limited'],
  [/^E_INTERNAL_SERVER_ERROR$/, 'later'],
  [/^E_RECIPIENT_SUPPRESSED$/, 'bad-recipient'],
  [/^E_(SENDER_\w+|RECIPIENT_(NOT_ALLOWED|PLAN_RESTRICTED)|DAILY_LIMIT_EXCEEDED)$/, 'bad-setup'],
  [/^E_(EMAIL_SENDING_NOT_READY|ACCOUNT_\w+)$/, 'bad-setup'],
  [/^E_(VALIDATION_ERROR|FIELD_MISSING|TOO_MANY_\w+|CONTENT_TOO_LARGE|HEADER\w+)$/, 'bad-message'],
]

const coded = z.object({ code: z.string() })

export const sender: Sender = {
  limits: { maxBytes: 5 * 1024 * 1024, maxFiles: 32 },
  async send({ mail }, { email }) {
    if (!email) return { outcome: 'bad-setup', error: 'The send_email binding EMAIL is missing' }
    try {
      const { messageId } = await waitAtMost(
        SEND_TIMEOUT_MS,
        email.send(toBuilder(cleanFields(mail))),
      )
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
  headers: allowedHeaders(mail.headers),
  attachments: mail.files.map(({ filename, contentType, content }) => ({
    disposition: 'attachment',
    filename,
    type: contentType,
    content,
  })),
})

function allowedHeaders(headers: Record<string, string>): Record<string, string> {
  // A link to unsubscribe by plain http has the whole mail refused. The mail's text has it too.
  const mayUnsubscribe = /^<(https|mailto):/i.test(headers['List-Unsubscribe'] ?? '')
  return Object.fromEntries(
    Object.entries(headers).filter(
      ([name, value]) =>
        ALLOWED_HEADER.test(name) &&
        value.length <= LONGEST_HEADER_VALUE &&
        (mayUnsubscribe || !/^list-unsubscribe/i.test(name)),
    ),
  )
}

function toFailure(thrown: unknown): SendResult {
  const code = coded.safeParse(thrown).data?.code ?? ''
  const message = describeError(thrown)
  const error = `${code} ${message}`.trim()
  if (code === 'E_DELIVERY_FAILED') return { outcome: failureAtRecipient(message), error }
  const outcome = FAILURES.find(([codes]) => codes.test(code))?.[1]
  // Cloudflare also suppresses a full mailbox, for a day. A dead address comes as an event.
  if (outcome === 'bad-recipient') return { outcome, error, mayRecover: true }
  if (outcome) return { outcome, error }
  return code ? { outcome: 'later', error, unforeseen: true } : { outcome: 'later', error }
}

/** The recipient's server refused the mail, and the error may quote its reply. */
function failureAtRecipient(message: string): Failure {
  if (quotesTemporaryReply(message)) return 'later'
  return statusOfBounce(message) === 'bounced' ? 'bad-recipient' : 'bad-message'
}
