import { SETTINGS } from './settings.ts'

// The outside services. They replace the global fetch, which the Worker and its objects share.

const fresh = () => ({
  /**
   * Resend. `answer(request, body)` may give a Response in place of the usual one. With `perSecond`
   * it takes only so many calls in any one second, and counts the others in `tooFast`. `received`
   * maps the paths of received mail to their answers.
   */
  mailApi: {
    calls: [],
    sent: [],
    answer: undefined,
    perSecond: undefined,
    tooFast: 0,
    times: [],
    received: {},
  },
  /** The application, at WEBHOOK.WEBHOOK_URL. */
  application: { calls: [], events: [], answer: undefined },
  /** `records` maps a name to its TXT value. A `truncated` answer has the TC bit and no records. */
  dns: { records: {}, down: false, truncated: false },
  /** Further hosts, or replacements: host name to `(request) => Response`. */
  hosts: {},
})

export const outside = fresh()

export const WEBHOOK = {
  WEBHOOK_URL: 'https://application.test/hooks',
  WEBHOOK_SECRET: `whsec_${btoa('0123456789abcdef0123456789abcdef')}`,
}

const resendError = (status, name, message, headers = {}) =>
  Response.json({ statusCode: status, name, message }, { status, headers })

const BARRED_AT_RESEND =
  /\.(adp|app|asp|bas|bat|cer|chm|cmd|com|cpl|crt|csh|der|exe|fxp|gadget|hlp|hta|inf|ins|isp|its|jse?|ksh|lib|lnk|ma[dfgmqrstuvw]|md[abetwz]|ms[chipt]|ops|pcd|pif|plg|prf|prg|ps[12]|reg|sc[frt]|sh[bs]|sys|tmp|url|vb[es]?|vxd|ws[cfh]?|xnk)$/i
const MAILBOX = /^(?:[^<>\r\n]+ <[^\s<>@]+@[^\s<>@]+>|[^\s<>@]+@[^\s<>@]+)$/

/** Resend's refusal of a call, if its documentation gives a ground for one. */
export function refusalByResend({ headers }, mail) {
  const invalid = (message) => resendError(422, 'validation_error', message)
  const { attachments = [], tags = [] } = mail
  if (!headers.get('user-agent')) return new Response('error code: 1010', { status: 403 })
  if (!/^Bearer \S/.test(headers.get('authorization') ?? '')) {
    return resendError(401, 'missing_api_key', 'Missing API Key')
  }
  if (headers.get('idempotency-key')?.length > 256) {
    return resendError(400, 'invalid_idempotency_key', 'The key must have 1 to 256 characters.')
  }
  for (const field of ['from', 'to', 'reply_to']) {
    const mailboxes = [mail[field]].flat()
    if (mailboxes.length > 50 || !mailboxes.every((each) => MAILBOX.test(each))) {
      return invalid(`Invalid \`${field}\` field.`)
    }
  }
  if (!mail.subject || !(mail.text || mail.html)) {
    return resendError(422, 'missing_required_field', 'Missing `subject`, `html` or `text` field.')
  }
  if ([mail.subject, ...Object.values(mail.headers ?? {})].some((text) => /[\r\n]/.test(text))) {
    return invalid('A line break is not allowed in a header.')
  }
  if (!tags.every(({ name, value }) => /^[\w-]{1,256} [\w-]{1,256}$/.test(`${name} ${value}`))) {
    return invalid('Tags may hold only ASCII letters, numbers, underscores or dashes.')
  }
  const isBad = ({ filename, content }) => !filename || !content || BARRED_AT_RESEND.test(filename)
  const size = attachments.reduce((sum, { content = '' }) => sum + content.length, 0)
  if (attachments.some(isBad) || size > 40_000_000) {
    return resendError(422, 'invalid_attachment', 'The attachment is not supported.')
  }
}

/** The limit holds for any span of one second, which is the strictest way to count. */
function refusalForPace() {
  const { perSecond, times } = outside.mailApi
  if (!perSecond) return undefined
  const now = Date.now()
  if (times.length < perSecond || times.at(-perSecond) <= now - 1000) return void times.push(now)
  outside.mailApi.tooFast++
  const message = `Too many requests. You can only make ${perSecond} requests per second.`
  return resendError(429, 'rate_limit_exceeded', message, {
    'ratelimit-limit': String(perSecond),
    'ratelimit-remaining': '0',
    'ratelimit-reset': '1',
    'retry-after': '1',
  })
}

function receivedMail({ url, headers }) {
  if (headers.get('authorization') !== `Bearer ${SETTINGS.MAIL_API_KEY}`) {
    return resendError(401, 'restricted_api_key', 'This API key is restricted to only send emails.')
  }
  const found = outside.mailApi.received[new URL(url).pathname]
  return found ? Response.json(found) : resendError(404, 'not_found', 'Email not found')
}

async function mailApi(request) {
  if (request.method === 'GET') return refusalForPace() ?? receivedMail(request)
  const { calls, sent, answer } = outside.mailApi
  const body = await request.json()
  const key = request.headers.get('idempotency-key')
  calls.push(body)
  const special = refusalForPace() ?? (await answer?.(request, body))
  const refusal = special ?? refusalByResend(request, body)
  if (refusal) return refusal

  const earlier = key && sent.find((mail) => mail.key === key)
  if (!earlier) sent.push({ ...body, key, id: crypto.randomUUID() })
  const { id } = earlier || sent.at(-1)
  if (earlier && JSON.stringify(earlier) !== JSON.stringify({ ...body, key, id })) {
    return resendError(409, 'invalid_idempotent_request', 'This key was used with another body.')
  }
  return Response.json({ id })
}

async function application(request) {
  const { calls, events, answer } = outside.application
  const call = { body: await request.text(), headers: Object.fromEntries(request.headers) }
  calls.push(call)
  const special = await answer?.(request, call)
  if (special) return special
  events.push(JSON.parse(call.body))
  return new Response(null, { status: 204 })
}

function dns(request) {
  if (outside.dns.down) return new Response(null, { status: 503 })
  if (outside.dns.truncated) return Response.json({ Status: 0, TC: true })
  const name = new URL(request.url).searchParams.get('name')
  const value = outside.dns.records[name]
  const Answer = value && [{ name, type: 16, TTL: 300, data: `"${value}"` }]
  return Response.json({ Status: value ? 0 : 3, TC: false, Answer })
}

const HOSTS = { 'mail.test': mailApi, 'application.test': application, 'dns.test': dns }

export function resetStandIns() {
  Object.assign(outside, fresh())
  globalThis.fetch = async (input, init) => {
    const request = new Request(input, init)
    const { hostname } = new URL(request.url)
    const standIn = outside.hosts[hostname] ?? HOSTS[hostname]
    if (!standIn) throw new Error(`No stand-in for ${hostname}`)
    return standIn(request)
  }
}
