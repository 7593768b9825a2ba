import { env } from 'cloudflare:workers'
import { beforeEach, describe, expect, it, vi } from 'vitest'
import { readConfig } from '../../../src/config/index.ts'
import { loadSender, PROVIDERS } from '../../../src/providers/index.ts'
import { SETTINGS } from '../../support/settings.ts'
import { outside } from '../../support/stand-ins.ts'
import { BOB, deliveriesOf, file, start } from '../../support/story.ts'
import { api, configure, drained, logged, skipAhead, until } from '../../support/worker.ts'
import { coded, MAIL_APIS, sendThrough } from './mail-apis.ts'

/** Starts a conversation, and gives Bob's delivery once it has been tried. */
async function firstTry(fields = {}) {
  const { id } = await start(fields)
  let delivery
  await until(async () => {
    ;[delivery] = await deliveriesOf(id)
    return delivery.attempts > 0 && (delivery.status !== 'queued' || delivery.last_error)
  })
  return { id, ...delivery }
}

const suppressed = async () =>
  (await api('GET', '/suppressions')).body.suppressions.map(({ email }) => email)

/** The mail is still queued, and goes out once the provider takes it. */
async function expectKept(name, delivery) {
  expect(delivery).toMatchObject({ status: 'queued', last_error: expect.any(String) })
  expect(delivery.last_error).not.toMatch(/bob@|test-mail-key/)
  expect(await suppressed()).toEqual([])
  sendThrough(name)
  await skipAhead(2 * 60 * 60 * 1000)
  await drained('mail')
  expect(await deliveriesOf(delivery.id)).toMatchObject([{ status: 'sent' }])
}

/** What a sender makes of one answer, without the outbox's own reaction. */
async function resultOf(name, respond) {
  sendThrough(name, respond)
  const from = { name: 'Ann', email: 'ann@reply.example.com' }
  const text = { subject: 'Hello', text: 'Hello', html: 'Hello' }
  const mail = { ...text, from, replyTo: from, to: BOB, date: 0, headers: {}, files: [] }
  const config = readConfig(env)
  const sender = await loadSender(config)
  return sender.send({ id: 'a', idempotencyKey: 'a', mail }, { config, email: env.EMAIL })
}

const namesIn = ({ files = [] }) => files.map(({ filename }) => filename)

it('has a stand-in for every provider that sends', () => {
  const senders = [...PROVIDERS].flatMap(([name, { sender }]) => (sender ? name : []))
  // These three are tested by themselves.
  const others = senders.filter((name) => !['ses', 'smtp', 'local'].includes(name))
  expect(MAIL_APIS.map(({ name }) => name)).toEqual(others)
})

describe.each(MAIL_APIS)('$name', ({ name, url, credential, answers }) => {
  it('sends the whole mail, with line breaks kept out of its headers', async () => {
    const calls = sendThrough(name)
    const { id, personal } = await start({
      sender: { email: 'ann@seller.example', name: 'Änn "A", <b>' },
      subject: 'Grüße\r\nBcc: eve',
      text: 'Für 50 €',
      attachments: [file('Größe.txt', 'XL', 'text/plain')],
    })
    await drained('mail')
    expect(await deliveriesOf(id)).toMatchObject([{ status: 'sent', attempts: 1 }])
    expect(calls).toHaveLength(1)
    expect(calls[0].mail).toMatchObject({
      from: personal[BOB],
      replyTo: personal[BOB],
      to: BOB,
      subject: expect.stringMatching(/^Grüße +Bcc: eve$/),
      text: expect.stringContaining('Für 50 €'),
      html: expect.stringContaining('Für 50 €'),
      headers: { 'Auto-Submitted': 'auto-generated', 'List-Unsubscribe': expect.any(String) },
      files: [{ filename: 'Größe.txt', content: 'XL' }],
      ...(url && { deliveryId: expect.stringMatching(/^[a-z0-9-]+$/i), tracked: false }),
    })
  })

  it('tells a limit on pace, and how long to wait, from a spent quota', async () => {
    const { outcome, retryAfterMs } = await resultOf(name, answers.rateLimit)
    expect(outcome).toBe('rate-limited')
    if (url) expect(retryAfterMs).toBeGreaterThan(115_000)
    expect(await resultOf(name, answers.spentQuota)).toMatchObject({ outcome: 'bad-setup' })
  })

  it('sends the mail once a rate limit has passed', async () => {
    const calls = sendThrough(name, () =>
      (calls.length > 1 ? answers.success : answers.rateLimit)(),
    )
    const { id } = await start()
    await until(async () => {
      await skipAhead(60_000)
      return (await deliveriesOf(id))[0].status === 'sent'
    })
    expect(calls).toHaveLength(2)
  })

  it.each([
    ['a refusal of the mail', answers.badMessage],
    [
      'a refusal that we do not know',
      url ? () => new Response('No', { status: 400 }) : coded('E_NEW'),
    ],
  ])('sends links in place of the files after %s', async (_, refuse) => {
    const calls = sendThrough(name, ({ mail }) => (mail.files?.length ? refuse : answers.success)())
    const delivery = await firstTry({ attachments: [file('plan.pdf', '%PDF', 'application/pdf')] })
    expect(delivery).toMatchObject({ status: 'sent', attempts: 1 })
    expect(calls.map(({ mail }) => namesIn(mail))).toEqual([['plan.pdf'], []])
    expect(calls[1].mail.text).toMatch(/It is for sale.*plan\.pdf.*https:/s)
  })

  it('keeps the files through a server error', async () => {
    const calls = sendThrough(name, answers.serverError)
    await firstTry({ attachments: [file('plan.pdf', '%PDF', 'application/pdf')] })
    expect(calls.map(({ mail }) => namesIn(mail))).toEqual([['plan.pdf']])
  })

  it('keeps the mail on a server error', async () => {
    sendThrough(name, answers.serverError)
    await expectKept(name, await firstTry())
  })

  it('keeps the mail when no answer comes in 15 seconds', async () => {
    const realTimeout = setTimeout
    const timeout = vi
      .spyOn(globalThis, 'setTimeout')
      .mockImplementation((task, ms) => realTimeout(task, ms === 15_000 ? 0 : ms))
    sendThrough(
      name,
      ({ request: { signal } }) =>
        new Promise((_, reject) => {
          signal?.throwIfAborted()
          signal?.addEventListener('abort', () => reject(signal.reason))
        }),
    )
    const delivery = await firstTry()
    expect(timeout).toHaveBeenCalledWith(expect.any(Function), 15_000)
    expect(delivery.last_error).toContain('timed out')
    timeout.mockRestore()
    await expectKept(name, delivery)
  })

  it.each(['badKey', 'badSender', 'spentQuota'])('keeps the mail, loudly, on %s', async (fault) => {
    sendThrough(name, answers[fault])
    const delivery = await firstTry()
    await until(() => logged.join().includes('mail.bad-setup'))
    await expectKept(name, delivery)
  })

  it.each([
    // Cloudflare's own list also holds full mailboxes, so only its events prove an address dead.
    name === 'cloudflare' ? ['badRecipient', 'failed', []] : ['badRecipient', 'bounced', [BOB]],
    ['badMessage', 'failed', []],
  ])('gives up on %s', async (fault, status, addresses) => {
    sendThrough(name, answers[fault])
    expect(await firstTry()).toMatchObject({ status })
    expect(await suppressed()).toEqual(addresses)
  })

  describe.runIf(url)('over HTTP', () => {
    it('calls the provider’s own origin with the key, unless another is set', async () => {
      const calls = sendThrough(name)
      outside.hosts[new URL(url).hostname] = outside.hosts['mail.test']
      configure({ MAIL_API_URL: '' })
      await firstTry()
      const [{ request }] = calls
      expect(request).toMatchObject({ url, method: 'POST', redirect: 'manual' })
      expect(request.headers.get(credential[0])).toBe(credential[1])
    })

    it.each([
      ['a redirect', () => Response.redirect('https://other.test/', 307)],
      ['a 200 that is not its answer', () => new Response('<h1>Welcome</h1>')],
      ['a refusal that we do not know', () => new Response('No', { status: 400 })],
    ])('keeps the mail on %s', async (_, respond) => {
      sendThrough(name, respond)
      await expectKept(name, await firstTry())
    })
  })
})

describe('files that a provider is known to refuse', () => {
  const numbered = Array.from({ length: 50 }, (_, n) => `page-${n}.txt`)

  it.each([
    ['postmark', ['plan.url', 'bin'], ['attachment.bin', 'site.CRT', 'data.mdb', 'a.b.inf']],
    ['resend', ['attachment.bin', 'url.txt'], ['shop.url', 'draft.TMP', 'site.cer', 'page.asp']],
    ['sendgrid', ['Invoice 12.pdf'], ['Invoice 12, March.pdf', 'a;b.pdf']],
    ['cloudflare', numbered.slice(0, 32), numbered.slice(32)],
  ])('go as links with %s, at the first call', async (name, attached, linked) => {
    const calls = sendThrough(name)
    const attachments = [...attached, ...linked].map((filename) => file(filename, 'Words'))
    expect(await firstTry({ attachments })).toMatchObject({ status: 'sent' })
    expect(calls.map(({ mail }) => namesIn(mail))).toEqual([attached])
    for (const filename of linked) expect(calls[0].mail.text).toContain(filename)
  })
})

describe('a mail that Resend refuses for its files', () => {
  const attachments = [file('plan.pdf', '%PDF', 'application/pdf')]
  let keys

  beforeEach(() => {
    keys = []
    outside.mailApi.answer = ({ headers }, mail) => {
      keys.push(headers.get('Idempotency-Key'))
      return mail.attachments && Response.json({ name: 'invalid_attachment' }, { status: 422 })
    }
  })

  it('goes again under another key', async () => {
    await firstTry({ attachments })
    expect(new Set(keys).size).toBe(2)
    expect(outside.mailApi.sent).toHaveLength(1)
  })

  it('gets through at one call a second', async () => {
    outside.mailApi.perSecond = 1
    await start({ attachments })
    await drained('mail')
    expect(outside.mailApi.sent).toMatchObject([{ text: expect.stringContaining('plan.pdf') }])
  })
})

describe('answers that one provider gives', () => {
  const tooFast =
    (body, headers = {}) =>
    () =>
      Response.json(body, { status: 429, headers })

  it.each([
    [2, { message: 'You can only make 2 requests per second.' }, {}],
    [5, {}, { 'RateLimit-Limit': '5' }],
    [0.5, {}, { 'RateLimit-Limit': '30', 'RateLimit-Policy': '30;w=60' }],
    [undefined, {}, { 'X-RateLimit-Limit': '600' }],
  ])('finds the rate %s in %j %j', async (perSecond, body, headers) => {
    const result = await resultOf('resend', tooFast(body, headers))
    expect(result).toMatchObject({ outcome: 'rate-limited', perSecond })
  })

  it('takes Mailgun’s hourly limit for pace', async () => {
    const message = 'Domain x is not allowed to send: recipient limit exceeded, try again in 9s'
    const result = await resultOf('mailgun', tooFast({ message }))
    expect(result).toMatchObject({ outcome: 'rate-limited', retryAfterMs: 9000 })
  })

  it.each([
    ['E_RECIPIENT_PLAN_RESTRICTED', '', 'bad-setup'],
    ['E_EMAIL_SENDING_NOT_READY', '', 'bad-setup'],
    ['E_ACCOUNT_SUSPENDED', '', 'bad-setup'],
    ['E_DELIVERY_FAILED', 'Could not deliver the email', 'bad-message'],
    ['E_DELIVERY_FAILED', 'Refused: 550 5.7.1 Blocked by policy', 'bad-message'],
    ['E_DELIVERY_FAILED', 'Refused: 550 5.1.1 No such user', 'bad-recipient'],
    ['E_DELIVERY_FAILED', 'Refused: 451 4.7.1 Greylisted', 'later'],
  ])('takes Cloudflare’s %s %s for %s', async (code, message, outcome) => {
    expect(await resultOf('cloudflare', coded(code, message))).toMatchObject({ outcome })
  })

  it.each([
    ['resend', 409, { name: 'invalid_idempotent_request' }, 'sent'],
    ['resend', 409, { name: 'concurrent_idempotent_requests' }, 'queued'],
    [
      'resend',
      403,
      { name: 'validation_error', message: 'You can only send testing emails to yourself' },
      'queued',
    ],
    [
      'postmark',
      200,
      { MessageID: 'id-1', Message: 'Accepted, but delivery may be delayed' },
      'sent',
    ],
    [
      'postmark',
      200,
      {
        ErrorCode: 0,
        MessageID: 'id-1',
        Message: `OK, but will not deliver to these inactive addresses: ${BOB}`,
      },
      'bounced',
    ],
    ['postmark', 422, { ErrorCode: 300, Message: "Invalid 'Reply-To' address: 'x'." }, 'queued'],
    ['postmark', 200, { ErrorCode: 412, Message: 'The account is pending approval' }, 'queued'],
    [
      'postmark',
      422,
      { ErrorCode: 300, Message: "Error parsing 'To': Illegal address" },
      'bounced',
    ],
  ])('%s %i %j leaves the mail %s', async (name, status, body, expected) => {
    sendThrough(name, () => Response.json(body, { status }))
    expect(await firstTry()).toMatchObject({ status: expected })
  })
})

it('gives Resend the same key and mail on every try', async () => {
  const calls = sendThrough(
    'resend',
    () => new Response(null, { status: calls.length > 1 ? 401 : 500 }),
  )
  await firstTry()
  await skipAhead(60_000)
  await until(() => calls.length > 1)
  const [first, second] = calls.map(({ request, mail }) => [
    request.headers.get('Idempotency-Key'),
    mail,
  ])
  expect(first[0]).toBeTruthy()
  expect(second).toEqual(first)
})

it('gives Cloudflare no header that it refuses', async () => {
  const calls = sendThrough('cloudflare')
  await firstTry()
  expect(calls[0].mail.headers).toHaveProperty('References')
  expect(calls[0].mail.headers).not.toHaveProperty('Message-ID')
})

it('sends through Cloudflare from an http address, with the link to unsubscribe in the text', async () => {
  const calls = sendThrough('cloudflare')
  configure({ PUBLIC_URL: 'http://talk.example.com' })
  expect(await firstTry()).toMatchObject({ status: 'sent' })
  expect(calls[0].mail.text).toMatch(/http:\/\/talk\.example\.com\/u/)
})

it('sends through the simulator of Cloudflare’s binding', async () => {
  configure({ MAIL_PROVIDER: 'cloudflare' })
  const { id } = await start({ attachments: [file('a.txt', 'XL', 'text/plain')] })
  await drained('mail')
  expect(await deliveriesOf(id)).toMatchObject([{ status: 'sent' }])
})

it('keeps local mail instead of sending it', async () => {
  configure({ MAIL_PROVIDER: 'local', MAIL_API_KEY: '' })
  expect(await firstTry()).toMatchObject({ status: 'sent' })
  const { objects } = await env.FILES.list()
  const kept = await Promise.all(objects.map(async ({ key }) => (await env.FILES.get(key)).text()))
  expect(kept).toEqual([expect.stringContaining(`\r\nTo: ${BOB}\r\n`)])
  expect(outside.mailApi.calls).toEqual([])
})

it.each([
  [{ MAIL_PROVIDER: 'mandrill' }, /MAIL_PROVIDER must be one of cloudflare, resend, .*local/],
  [{ MAIL_API_KEY: '' }, /MAIL_API_KEY is missing/],
  [{ MAIL_PROVIDER: 'SMTP', SMTP_URL: 'mail.test:465' }, /SMTP_URL must be like smtps:/],
  [
    { API_KEY: '', MAIL_PROVIDER: 'ses', AWS_REGION: 'Ireland' },
    /API_KEY is missing; AWS_REGION must .*; AWS_ACCESS_KEY_ID is .*; AWS_SECRET_ACCESS_KEY is/,
  ],
])('names the setting in %j', (changes, message) => {
  expect(() => readConfig({ ...SETTINGS, ...changes })).toThrow(message)
})
