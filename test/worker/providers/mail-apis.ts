// Synthetic stand-ins: what each provider is sent, and what its documentation says that it answers.

import PostalMime from 'postal-mime'
import { outside, refusalByResend } from '../../support/stand-ins.ts'
import { addressIn } from '../../support/story.ts'
import { configure } from '../../support/worker.ts'

const answer =
  (status, body, headers = {}) =>
  () =>
    Response.json(body, { status, headers })
export const coded =
  (code, message = 'Not sent to bob@buyer.example') =>
  () => {
    throw Object.assign(new Error(message), { code })
  }
const file = (filename, base64) => ({ filename, content: atob(base64) })

const resendError = (status, name, message, headers?) => answer(status, { name, message }, headers)
const sendgridError = (status, field, message, headers?) =>
  answer(status, { errors: [{ field, message }] }, headers)
const postmarkError = (status, ErrorCode, Message, headers?) =>
  answer(status, { ErrorCode, Message }, headers)

const sizeOf = ({ text = '', html = '', files = [] }) =>
  files.reduce((sum, { content }) => sum + (content.length * 4) / 3, text.length + html.length)

const CLOUDFLARE_HEADER =
  /^(In-Reply-To|References|List-(Id|Unsubscribe|Unsubscribe-Post)|Auto-Submitted|Precedence|X-.+)$/i

function refusalByCloudflare({ mail }) {
  const headers = Object.entries(mail.headers)
  const unsubscribe = mail.headers['List-Unsubscribe']
  const faults = {
    E_FIELD_MISSING: !mail.subject,
    E_VALIDATION_ERROR: mail.subject.length > 998,
    E_TOO_MANY_ATTACHMENTS: mail.files.length > 32,
    E_CONTENT_TOO_LARGE: sizeOf(mail) > 5 * 1024 * 1024,
    E_HEADER_NOT_ALLOWED: headers.some(([name]) => !CLOUDFLARE_HEADER.test(name)),
    E_HEADER_VALUE_TOO_LONG: headers.some(([, value]) => value.length > 2048),
    E_HEADERS_TOO_LARGE: headers.join().length > 16_000,
    E_HEADER_VALUE_INVALID:
      headers.some(([, value]) => !value) ||
      (unsubscribe
        ? !/^<(https|mailto):/.test(unsubscribe)
        : mail.headers['List-Unsubscribe-Post']),
  }
  const code = Object.keys(faults).find((name) => faults[name])
  return code && coded(code)()
}

const RESERVED_AT_SENDGRID =
  /^(to|from|subject|reply-to|b?cc|content-(type|transfer-encoding)|received|dkim-signature|x-sg-e?id)$/i

function refusalBySendgrid({ mail }) {
  const faults = {
    'attachments.0.filename': mail.files?.some(({ filename }) => /^$|[;,\r\n]/.test(filename)),
    'attachments.0.content': mail.files?.some(({ content }) => !content),
    attachments: mail.files?.length === 0 || sizeOf(mail) > 30_000_000,
    headers: Object.keys(mail.headers).some((name) => RESERVED_AT_SENDGRID.test(name)),
    subject: !mail.subject,
    content: mail.content[0].type !== 'text/plain' || mail.content.some(({ value }) => !value),
  }
  const field = Object.keys(faults).find((name) => faults[name])
  return field && sendgridError(400, field, 'This value is not allowed')()
}

const BARRED_AT_POSTMARK =
  /\.(vbs|exe|bin|bat|chm|com|cpl|crt|hlp|hta|inf|ins|isp|jse|lnk|mdb|pcd|pif|reg|scr|sct|shs|vbe|vba|wsf|wsh|wsl|msc|msi|msp|mst)$/i

function refusalByPostmark({ request, mail }) {
  if (request.headers.get('Accept') !== 'application/json') {
    return postmarkError(422, 409, 'JSON required')()
  }
  if (mail.files.some(({ filename }) => BARRED_AT_POSTMARK.test(filename))) {
    return postmarkError(422, 411, 'Forbidden attachment type')()
  }
  if (mail.deliveryId.length > 80) return postmarkError(422, 300, 'Metadata value is too long')()
  return sizeOf(mail) > 10_000_000 && postmarkError(413, 300, 'Payload too large')()
}

/**
 * `read` gives a call in one shape for all, and `refusal` is the provider's answer to a call that
 * breaks one of its documented rules. `answers` has one row for each case of the contract.
 */
export const MAIL_APIS = [
  {
    name: 'cloudflare',
    refusal: refusalByCloudflare,
    read: (mail) => ({
      ...mail,
      replyTo: mail.replyTo.email,
      from: mail.from.email,
      files: mail.attachments.map(({ filename, content }) => file(filename, content.toBase64())),
    }),
    answers: {
      success: () => ({ messageId: '<id-1>' }),
      rateLimit: coded('E_RATE_LIMIT_EXCEEDED'),
      serverError: coded('E_INTERNAL_SERVER_ERROR'),
      badRecipient: coded('E_RECIPIENT_SUPPRESSED'),
      badKey: coded('E_SENDER_NOT_VERIFIED'),
      badSender: coded('E_SENDER_DOMAIN_NOT_AVAILABLE'),
      spentQuota: coded('E_DAILY_LIMIT_EXCEEDED'),
      badMessage: coded('E_CONTENT_TOO_LARGE'),
    },
  },
  {
    name: 'resend',
    refusal: ({ request, mail }) => refusalByResend(request, mail.body),
    url: 'https://api.resend.com/emails',
    credential: ['Authorization', 'Bearer test-mail-key'],
    async read(request) {
      const mail = await request.json()
      return {
        ...mail,
        body: mail,
        from: /<(.*)>$/.exec(mail.from)[1],
        to: mail.to.join(),
        replyTo: addressIn(mail.reply_to),
        files: mail.attachments?.map(({ filename, content }) => file(filename, content)),
        deliveryId: mail.tags[0].value,
        tracked: false,
      }
    },
    answers: {
      success: answer(200, { id: 'id-1' }),
      rateLimit: resendError(429, 'rate_limit_exceeded', 'Too many requests', {
        'ratelimit-reset': '120',
      }),
      serverError: resendError(500, 'application_error', 'Invalid `to` field'),
      badRecipient: resendError(422, 'validation_error', 'Invalid `to` field: bob@buyer.example'),
      badKey: resendError(400, 'validation_error', 'API key is invalid: test-mail-key'),
      badSender: resendError(422, 'validation_error', 'Invalid `from` field.'),
      spentQuota: resendError(429, 'monthly_quota_exceeded', 'No more this month'),
      badMessage: resendError(422, 'invalid_attachment', 'No content'),
    },
  },
  {
    name: 'sendgrid',
    refusal: refusalBySendgrid,
    url: 'https://api.sendgrid.com/v3/mail/send',
    credential: ['Authorization', 'Bearer test-mail-key'],
    async read(request) {
      const mail = await request.json()
      const { click_tracking: clicks, open_tracking: opens } = mail.tracking_settings
      return {
        ...mail,
        from: mail.from.email,
        to: mail.personalizations[0].to[0].email,
        replyTo: mail.reply_to.email,
        text: mail.content[0].value,
        html: mail.content[1].value,
        files: mail.attachments?.map(({ filename, content }) => file(filename, content)),
        deliveryId: mail.custom_args.delivery_id,
        tracked: clicks.enable || clicks.enable_text || opens.enable,
      }
    },
    answers: {
      success: () => new Response(null, { status: 202, headers: { 'X-Message-Id': 'id-1' } }),
      rateLimit: () =>
        sendgridError(429, null, 'too many requests', {
          'X-RateLimit-Reset': String(Math.floor(Date.now() / 1000) + 120),
        })(),
      serverError: sendgridError(503, null, 'unavailable'),
      badRecipient: sendgridError(400, 'personalizations.0.to.0.email', 'Not a valid address'),
      badKey: sendgridError(401, null, 'The authorization grant is invalid'),
      badSender: sendgridError(400, 'reply_to.email', 'Not a valid address'),
      spentQuota: sendgridError(401, null, 'Maximum credits exceeded'),
      badMessage: sendgridError(400, 'attachments.0.content', 'Must be base64'),
    },
  },
  {
    name: 'mailgun',
    refusal: ({ mail }) => sizeOf(mail) > 25_000_000 && answer(413, { message: 'Too large' })(),
    url: 'https://api.mailgun.net/v3/reply.example.com/messages.mime',
    credential: ['Authorization', `Basic ${btoa('api:test-mail-key')}`],
    async read(request) {
      const form = await request.formData()
      const mail = await PostalMime.parse(await form.get('message').text(), {
        attachmentEncoding: 'base64',
      })
      return {
        ...mail,
        from: mail.from.address,
        to: form.get('to'),
        replyTo: mail.replyTo[0].address,
        headers: Object.fromEntries(
          mail.headers.map(({ originalKey, value }) => [originalKey, value]),
        ),
        files: mail.attachments.map(({ filename, content }) => file(filename, content)),
        deliveryId: form.get('v:delivery_id'),
        tracked: form.get('o:tracking') !== 'no',
      }
    },
    answers: {
      success: answer(200, { id: '<id-1>', message: 'Queued' }),
      rateLimit: () =>
        answer(429, {
          message: `Limit reached, try again after ${new Date(Date.now() + 120_000).toUTCString().replace('GMT', 'UTC')}`,
        })(),
      serverError: () => new Response('<h1>Bad gateway</h1>', { status: 502 }),
      badRecipient: answer(400, { message: "'to' parameter is not a valid address" }),
      badKey: () => new Response('Forbidden', { status: 401 }),
      badSender: answer(400, { message: "'from' parameter is not a valid address" }),
      spentQuota: answer(429, { message: 'Domain is not allowed to send: daily limit exceeded' }),
      badMessage: answer(413, { message: 'Request too large' }),
    },
  },
  {
    name: 'postmark',
    refusal: refusalByPostmark,
    url: 'https://api.postmarkapp.com/email',
    credential: ['X-Postmark-Server-Token', 'test-mail-key'],
    async read(request) {
      const mail = await request.json()
      return {
        from: /<(.*)>$/.exec(mail.From)[1],
        to: mail.To,
        replyTo: addressIn(mail.ReplyTo),
        subject: mail.Subject,
        text: mail.TextBody,
        html: mail.HtmlBody,
        headers: Object.fromEntries(mail.Headers.map(({ Name, Value }) => [Name, Value])),
        files: mail.Attachments.map(({ Name, Content }) => file(Name, Content)),
        deliveryId: mail.Metadata.delivery_id,
        tracked: mail.TrackOpens || mail.TrackLinks !== 'None',
      }
    },
    answers: {
      success: answer(200, { ErrorCode: 0, Message: 'OK', MessageID: 'id-1' }),
      rateLimit: postmarkError(429, 429, 'Rate limit exceeded', { 'Retry-After': '120' }),
      serverError: postmarkError(503, 100, 'Maintenance'),
      badRecipient: postmarkError(422, 406, 'Found inactive addresses: bob@buyer.example.'),
      badKey: postmarkError(401, 10, 'No valid server token'),
      badSender: postmarkError(422, 300, "Invalid 'From' address: 'to'"),
      spentQuota: postmarkError(422, 405, 'Out of credits'),
      badMessage: postmarkError(422, 411, 'Forbidden attachment type'),
    },
  },
]

/** Sends through a stand-in of this provider. Gives the calls, each with what it held as `mail`. */
export function sendThrough(name, respond) {
  const { read, refusal, answers } = MAIL_APIS.find((api) => api.name === name)
  const calls = []
  const standIn = async (request) => {
    const call = { request, mail: await read(request) }
    calls.push(call)
    return refusal(call) || (respond ?? answers.success)(call)
  }
  outside.hosts['mail.test'] = standIn
  configure({ MAIL_PROVIDER: name, EMAIL: { send: standIn } })
  return calls
}
