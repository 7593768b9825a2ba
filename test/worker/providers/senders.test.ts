import { env } from 'cloudflare:workers'
import { describe, expect, it, vi } from 'vitest'
import { readConfig } from '../../../src/config/index.ts'
import { PROVIDERS } from '../../../src/providers/index.ts'
import { SETTINGS } from '../../support/settings.ts'
import { outside } from '../../support/stand-ins.ts'
import { BOB, deliveriesOf, file, start } from '../../support/story.ts'
import { api, configure, drained, logged, skipAhead, until } from '../../support/worker.ts'
import { MAIL_APIS, sendThrough } from './mail-apis.ts'

/** Starts a conversation, and gives Bob's delivery once it has been tried. */
async function firstTry() {
  const { id } = await start()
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

it('has a stand-in for every provider that sends', () => {
  const senders = [...PROVIDERS].flatMap(([name, { sender }]) => (sender ? name : []))
  expect([...MAIL_APIS.map(({ name }) => name), 'local']).toEqual(senders)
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

  it('keeps the mail on a rate limit, for as long as it is told to', async () => {
    sendThrough(name, answers.rateLimit)
    const began = Date.now()
    const delivery = await firstTry()
    if (url) expect(Date.parse(delivery.next_attempt)).toBeGreaterThan(began + 115_000)
    await expectKept(name, delivery)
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

describe('answers that one provider gives', () => {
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
])('names the setting in %j', (changes, message) => {
  expect(() => readConfig({ ...SETTINGS, ...changes })).toThrow(message)
})
