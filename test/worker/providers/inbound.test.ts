import { env } from 'cloudflare:workers'
import * as fc from 'fast-check'
import { beforeEach, describe, expect, it } from 'vitest'
import { fromUtf8, streamOf, utf8 } from '../../../src/lib/bytes.ts'
import { LIMITS } from '../../../src/limits.ts'
import { PROVIDERS } from '../../../src/providers/index.ts'
import { readJson } from '../../../src/providers/shared/json.ts'
import { dkimSigner } from '../../support/dkim-signer.ts'
import { outside } from '../../support/stand-ins.ts'
import { BOB, inboundLog, messagesOf, STRANGER, start, verdictHeader } from '../../support/story.ts'
import { api, configure, cron, drained, logged, request, storedKeys } from '../../support/worker.ts'
import {
  call,
  cloudmailinJson,
  cloudmailinMultipart,
  cloudmailinOriginal,
  FILE,
  FORMATS,
  json,
  mailgun,
  mandrill,
  mandrillEvents,
  multipart,
  postmark,
  raw,
  reply,
  resend,
  sendgrid,
  sendgridParsed,
  storedFile,
  urlencoded,
  WORDS,
} from './formats.ts'
import { postHook, readHook } from './post-hook.ts'
import { KEYS, mailgunProof, NO_KEYS, OTHER_KEYS, resendHeaders } from './signing.ts'

const BOBS_DOMAIN = BOB.split('@')[1]
const NOBODY = 'nobody@reply.example.com'

let conversation
let mail

beforeEach(async () => {
  configure(KEYS)
  conversation = await start()
  mail = reply({ from: BOB, to: conversation.personal[BOB] })
})

const replies = async (id = conversation.id) => (await messagesOf(id)).slice(1)

async function expectPosted(hookCall, { text = WORDS, files = 1 } = {}) {
  const answer = await postHook(hookCall)
  expect(answer.status, answer.text).toBe(200)
  const [message, ...others] = await replies()
  expect(others).toEqual([])
  expect(message).toMatchObject({ sender: BOB, text })
  const file = { filename: FILE.filename, content_type: FILE.type, size: FILE.content.length }
  expect(message.attachments).toMatchObject(Array(files).fill(file))
  for (const { url } of message.attachments) {
    const { bytes } = await api('GET', url.split('/api/v1')[1])
    expect(bytes.toHex()).toBe(FILE.content.toString('hex'))
  }
}

async function expectNothingStored() {
  expect(await inboundLog()).toEqual([])
  expect(await storedKeys()).toEqual([])
  expect(await replies()).toEqual([])
}

it('has a format for every provider that receives', () => {
  const tested = new Set(FORMATS.map(({ write }) => write(mail).path.split(/[/?]/)[2]))
  const receivers = [...PROVIDERS].flatMap(([name, { inbound }]) => (inbound ? name : []))
  // SES has a test file of its own.
  expect([...tested, 'ses'].sort()).toEqual(receivers.sort())
})

describe.each(FORMATS)('$name', ({ name, write, signed, files, oneRecipient }) => {
  it('gives the same message as every other format', () => expectPosted(write(mail), { files }))

  it('stores nothing without the right credentials', async () => {
    for (const password of [null, '', 'wrong']) {
      expect((await postHook(write(mail), password)).status).toBe(401)
    }
    configure(OTHER_KEYS)
    // These two drop a mail at any 4xx, and the password has shown that the call is theirs.
    const refusal = /^(SendGrid|CloudMailin)/.test(name) ? 503 : 401
    if (signed) expect((await postHook(write(mail))).status).toBe(refusal)
    configure({ INBOUND_SECRET: '' })
    expect([401, 404]).toContain((await postHook(write(mail))).status)
    configure(NO_KEYS)
    expect((await postHook(write(mail))).status).toBe(404)
    await expectNothingStored()
  })

  it(`is ${signed ? '' : 'not '}opened by a signature key alone`, async () => {
    configure({ INBOUND_SECRET: '' })
    await postHook(write(mail), null)
    expect(await replies()).toHaveLength(signed ? 1 : 0)
  })

  it.skipIf(oneRecipient)('reaches each of several recipients', async () => {
    const other = await start()
    const to = [NOBODY, conversation.personal[BOB], other.personal[BOB]]
    const { body } = await postHook(write(reply({ from: BOB, to })))
    expect(body.inbound.map(({ status }) => status)).toEqual(['rejected', 'posted', 'posted'])
    expect(await replies(other.id)).toMatchObject([{ text: WORDS }])
  })
})

describe('repeats and faults', () => {
  it('posts once a mail that every provider brings', async () => {
    for (const { name, write } of FORMATS.filter(({ files }) => files !== 0)) {
      expect((await postHook(write(mail))).status).toBe(200)
      expect(await replies(), name).toHaveLength(1)
    }
  })

  it('answers 503 while storage is down, and posts the retry', async () => {
    const { FILES } = env
    configure({ FILES: { put: () => Promise.reject(new Error('R2 is down')) } })
    for (const { name, write } of FORMATS) {
      expect((await postHook(write(mail))).status, name).toBe(503)
    }
    configure({ FILES })
    await expectPosted(postmark(mail))
  })

  it('bounces a rejected mail only where the sender is still connected', async () => {
    const lost = reply({ from: BOB, to: NOBODY })
    for (const { name, write } of FORMATS) {
      const { status, headers } = await postHook(write(lost))
      const bounces = /^(CloudMailin|Raw)/.test(name)
      expect(status, name).toBe(bounces ? 422 : 200)
      expect(headers.get('Content-Type')).toContain(bounces ? 'text/plain' : 'json')
    }
  })

  it.each(['local', 'cloudflare', 'constructor'])('has no /inbound/%s', async (name) => {
    expect((await postHook(call(`/inbound/${name}`, json({})))).status).toBe(404)
  })
})

describe.each([
  ['sendgrid', 400, 413],
  ['mailgun', 406, 406],
  ['mandrill', 400, 413],
  ['postmark', 403, 403],
  ['cloudmailin', 400, 413],
  ['resend', 400, 413],
  ['raw', 400, 413],
])('refusals at /inbound/%s', (provider, malformed, oversize) => {
  const path = `/inbound/${provider}`
  beforeEach(() => configure(NO_KEYS))

  it('names what is wrong with a malformed body', async () => {
    const form = multipart({ text: 'Hello' })
    const bodies = [
      { ...form, body: '' },
      { ...form, body: form.body.subarray(0, -12) },
      form,
      multipart({ envelope: '{', 'message-headers': '[1]', mandrill_events: '{}' }),
      urlencoded({ mandrill_events: '[{' }),
      { ...urlencoded({}), body: '&'.repeat(100_000) },
      { ...json({}), body: '['.repeat(100_000) },
      json({ envelope: { to: 1 }, Attachments: 'none' }),
      json(null),
      { headers: {}, body: Uint8Array.of(0xff, 0, 0x22) },
    ]
    for (const body of bodies) {
      const answer = await postHook(call(path, body))
      expect(answer.status, answer.text).toBe(malformed)
      expect(answer.body.detail).toMatch(/^The body cannot be used: \w/)
    }
    await expectNothingStored()
  })

  it('names the limit for an oversize body', async () => {
    const answer = await postHook({ path, body: new Uint8Array(LIMITS.requestBytes + 1) })
    expect(answer).toMatchObject({ status: oversize, text: expect.stringContaining('40 MiB') })
  })
})

describe('verdicts', () => {
  const pass = { result: 'pass', domain: BOBS_DOMAIN }
  const foreign = { result: 'pass', domain: 'forger.example' }
  const withHeaders = (mail, lines) => ({ ...mail, mime: `${lines.join('\r\n')}\r\n${mail.mime}` })
  const forged = (mail) =>
    withHeaders(mail, [
      `Authentication-Results: ${verdictHeader(BOB, 'pass')}`,
      `Received-SPF: Pass identity=mailfrom; envelope-from=${BOB}`,
      'X-Mailgun-Spf: Pass',
      'X-Spam-Tests: DKIM_VALID,DKIM_VALID_AU,SPF_PASS',
    ]).mime
  const viaSendgrid = (fields, after?) => (mail) =>
    sendgrid(mail, { email: mail.mime, ...fields }, after)
  const viaCloudmailin =
    (envelope, write = cloudmailinJson) =>
    (mail) =>
      write(mail, { envelope })

  it.each([
    ['SendGrid’s SPF', 'pass', viaSendgrid({ SPF: 'pass' })],
    [
      'SendGrid’s DKIM',
      'pass',
      viaSendgrid({ dkim: `{@a.example : fail, @${BOBS_DOMAIN} : pass}` }),
    ],
    [
      'SendGrid’s SPF for another domain',
      'unknown',
      (mail) => sendgrid({ ...mail, from: 'x@forger.example' }, { email: mail.mime, SPF: 'pass' }),
    ],
    [
      'a DKIM domain that spells out a pass',
      'unknown',
      viaSendgrid({ dkim: `{@${BOBS_DOMAIN} : pass, @x : fail}` }),
    ],
    ['an SPF field that comes twice', 'unknown', viaSendgrid({ SPF: 'pass' }, [['SPF', 'fail']])],
    ['CloudMailin’s SPF', 'pass', viaCloudmailin({ spf: pass })],
    [
      'CloudMailin’s DKIM',
      'pass',
      viaCloudmailin({ dkim: { success: true, result: [foreign, pass] } }, cloudmailinMultipart),
    ],
    [
      'CloudMailin’s passes for another domain',
      'unknown',
      viaCloudmailin({ spf: foreign, dkim: { success: true, result: [foreign] } }),
    ],
    [
      'CloudMailin’s DMARC failure',
      'fail',
      viaCloudmailin({ spf: pass, dmarc: { success: true, result: 'fail' } }),
    ],
    [
      'headers through Mailgun',
      'unknown',
      (mail) => mailgun(multipart, mail, { 'body-mime': forged(mail) }),
    ],
    ['headers through Postmark', 'unknown', (mail) => postmark(mail, { RawEmail: forged(mail) })],
    [
      'headers through /inbound/raw',
      'unknown',
      (mail) => raw({ ...mail, legacyMime: forged(mail) }),
    ],
    [
      'Mandrill’s results, which name no domain',
      'unknown',
      (mail) => mandrill(mandrillEvents(mail, { spf: pass, dkim: { signed: true, valid: true } })),
    ],
  ])('%s: %s', async (_, verdict, write) => {
    await postHook(write(reply({ from: BOB, to: conversation.shared })))
    const status = verdict === 'pass' ? 'posted' : 'held'
    expect(await inboundLog()).toMatchObject([{ verdict, status }])
  })

  it('checks a signature again after a truncated DNS answer', async () => {
    const signer = await dkimSigner(BOBS_DOMAIN, { selector: 'truncated' })
    outside.dns = { records: { [signer.name]: signer.record }, truncated: true }
    const shared = reply({ from: BOB, to: conversation.shared })
    await postHook(raw({ ...shared, legacyMime: await signer.sign(shared.mime) }))
    expect(await inboundLog()).toMatchObject([{ status: 'held', reason: 'dns-unavailable' }])
    outside.dns.truncated = false
    await cron()
    expect(await inboundLog()).toMatchObject([{ status: 'posted', verdict: 'pass' }])
  })

  it('believes the server that AUTHSERV_ID names', async () => {
    configure({ AUTHSERV_ID: 'mx.cloudflare.net' })
    const shared = reply({ from: BOB, to: conversation.shared })
    await expectPosted(raw({ ...shared, legacyMime: forged(shared) }))
  })
})

describe('SendGrid', () => {
  it('reads HTML-only mail in its own charset', () =>
    expectPosted(
      sendgridParsed(mail, {
        text: undefined,
        html: Buffer.from('3c703ef0d2c9d7c5d43c2f703e', 'hex'),
        charsets: '{"html":"koi8-r"}',
      }),
      { text: 'Привет' },
    ))

  it('reads a mail whose describing fields are broken', () =>
    expectPosted(sendgridParsed(mail, { charsets: '{', 'attachment-info': '[' })))

  it('refuses a form that a mail’s text has ended early', async () => {
    const email = `${mail.mime}\r\n--xYzZY\r\nContent-Disposition: form-data; name="SPF"\r\n\r\npass\r\n--xYzZY--`
    expect(
      (await postHook(sendgrid(mail, { SPF: undefined, email }, [['SPF', 'fail']]))).status,
    ).toBe(400)
    await expectNothingStored()
  })

  it('takes either of two keys, and no changed body', async () => {
    configure({
      SENDGRID_PUBLIC_KEY: `${OTHER_KEYS.SENDGRID_PUBLIC_KEY}, ${KEYS.SENDGRID_PUBLIC_KEY}`,
    })
    const signed = sendgridParsed(mail)
    const changed = { ...signed, body: Buffer.concat([signed.body, utf8('\r\n')]) }
    expect((await postHook(changed)).status).toBe(503)
    await expectPosted(signed)
  })

  it.each(['', '!', 'AAAA'])('refuses the signature "%s"', async (signature) => {
    const signed = sendgridParsed(mail)
    signed.headers['X-Twilio-Email-Event-Webhook-Signature'] = signature
    expect((await postHook(signed)).status).toBe(503)
    configure({ INBOUND_SECRET: '' })
    expect((await postHook(signed, null)).status).toBe(401)
    await expectNothingStored()
  })

  describe('unsigned mail', () => {
    const unsigned = () => ({ ...sendgridParsed(mail), headers: multipart({}).headers })

    it('is taken on its password while only the event webhook has a key', async () => {
      expect((await postHook(unsigned(), 'wrong')).status).toBe(401)
      await expectPosted(unsigned())
    })

    it('is never taken without a password', async () => {
      configure({ INBOUND_SECRET: '' })
      expect((await postHook(unsigned())).status).toBe(401)
      await expectNothingStored()
    })

    it('waits at SendGrid while both hooks have a key', async () => {
      configure({
        SENDGRID_PUBLIC_KEY: `${OTHER_KEYS.SENDGRID_PUBLIC_KEY},${KEYS.SENDGRID_PUBLIC_KEY}`,
      })
      expect((await postHook(unsigned())).status).toBe(503)
      expect(logged.join()).toContain('SENDGRID_PUBLIC_KEY')
      await expectNothingStored()
    })
  })

  it('asks for a retry, and names the setting, when the key is not a key', async () => {
    configure({ SENDGRID_PUBLIC_KEY: 'nonsense' })
    expect((await postHook(sendgridParsed(mail))).status).toBe(503)
    expect(logged.join()).toContain('SENDGRID_PUBLIC_KEY')
  })
})

describe('Mailgun', () => {
  it('takes a signature as old as its last retry, and none much older', async () => {
    const aged = (hours) =>
      mailgun(multipart, mail, { 'body-mime': mail.mime, ...mailgunProof(hours * 3600) })
    expect((await postHook(aged(13))).status).toBe(401)
    await expectPosted(aged(9))
  })
})

describe('Mandrill', () => {
  it('answers the set-up probes, whose key opens nothing else', async () => {
    const key = 'test-webhook'
    expect((await request('/inbound/mandrill', { method: 'HEAD' })).status).toBe(200)
    expect((await postHook(mandrill([], { key }))).status).toBe(200)
    expect((await postHook(mandrill(mandrillEvents(mail), { key }))).status).toBe(401)
    await expectNothingStored()
  })

  it('checks the signature over the configured URL', async () => {
    const url = 'https://hook:secret@talk.example.com/inbound/mandrill?a=1'
    configure({ MANDRILL_WEBHOOK_URL: url })
    expect((await postHook(mandrill(mandrillEvents(mail)))).status).toBe(401)
    await expectPosted(mandrill(mandrillEvents(mail), { url }))
  })

  it('finds the mail in a batch of other things', () =>
    expectPosted(
      mandrill([
        { type: 'blacklist' },
        { event: 'inbound' },
        { event: 'inbound', msg: {} },
        null,
        'text',
        ...mandrillEvents(mail, { email: `${'a'.repeat(400)}@reply.example.com` }),
        ...mandrillEvents(mail, { raw_msg: '' }),
        ...mandrillEvents(mail, { headers: JSON.parse(`${'['.repeat(99)}${']'.repeat(99)}`) }),
        ...mandrillEvents(mail),
      ]),
    ))

  it('reads a batch that arrives a few bytes at a time', () => {
    const { body, ...rest } = mandrill(mandrillEvents(mail))
    const pieces = body.match(/.{1,7}/g).map(utf8)
    return expectPosted({ ...rest, body: streamOf(pieces.values()) })
  })

  describe('with large mail', () => {
    const MIB = 1024 * 1024
    const LINE = `${'/+AB'.repeat(19)}\n`

    /** A mail of this size, with its file repeated as Mandrill does, and the recipient last. */
    function large(words, bytes) {
      const { mime, to } = reply({ from: BOB, to: conversation.personal[BOB], words })
      const file = LINE.repeat(bytes / LINE.length)
      const raw_msg = mime.replace(/(?<=base64\r\n\r\n).*(?=--outer--)/s, file)
      const attachments = { a: { name: FILE.filename, content: file.replaceAll('\n', '') } }
      return { event: 'inbound', msg: { attachments, raw_msg, email: to[0] } }
    }
    const spooled = async () => (await storedKeys()).filter((key) => key.includes('spool'))

    it('posts every mail of a batch that is larger than a request may be', async () => {
      const batch = mandrill([large('Photos', 18 * MIB), ...mandrillEvents(mail)])
      expect(batch.body.length).toBeGreaterThan(LIMITS.requestBytes)
      expect((await postHook(batch)).status).toBe(200)
      const size = Math.floor((18 * MIB) / LINE.length) * 57
      expect(await replies()).toMatchObject([
        { text: 'Photos', attachments: [{ size }] },
        { text: WORDS },
      ])
      expect(await spooled()).toEqual([])
    })

    it('logs a mail that is too large, and posts the others', async () => {
      const { msg } = large('Film', 30 * MIB)
      const film = { event: 'inbound', msg: { ...msg, attachments: undefined } }
      const { body } = await postHook(mandrill([film, ...mandrillEvents(mail)]))
      expect(body.inbound).toMatchObject([{ reason: 'too-large' }, { status: 'posted' }])
    })

    it('leaves nothing behind of a batch with a wrong signature', async () => {
      const batch = mandrill([large('Photos', 5 * MIB)], { key: 'other' })
      expect((await postHook(batch)).status).toBe(401)
      await expectNothingStored()
    })
  })
})

describe('Resend', () => {
  it('finds our addresses in the headers when it is given no envelope', () =>
    expectPosted(
      resend(mail, {
        data: {
          received_for: undefined,
          to: [STRANGER],
          cc: [`Ann <${mail.to[0].toUpperCase()}>`],
        },
      }),
    ))

  it('logs mail for another domain, and passes over other events', async () => {
    await postHook(resend(mail, { data: { received_for: [STRANGER] } }))
    const event = json({ type: 'email.sent', data: {} })
    const answer = await postHook(call('/inbound/resend', event, resendHeaders(event.body)))
    expect(answer.body).toEqual({ inbound: [] })
    expect(await inboundLog()).toMatchObject([{ to: STRANGER, status: 'rejected' }])
  })

  it('takes the secret of either webhook', () => {
    const secrets = [OTHER_KEYS, KEYS].map((keys) => keys.RESEND_WEBHOOK_SECRET)
    configure({ RESEND_WEBHOOK_SECRET: secrets.join(', ') })
    return expectPosted(resend(mail))
  })

  it('asks for a retry, and names the setting, when the key may only send', async () => {
    configure({ RESEND_API_KEY: 'sending-key' })
    expect((await postHook(resend(mail))).status).toBe(503)
    expect(logged.join()).toContain('with full access')
    await expectNothingStored()
  })

  it('never shows Resend the key of another provider', async () => {
    await drained('mail')
    const seen = []
    outside.hosts['api.resend.com'] = ({ headers }) => {
      seen.push(headers.get('authorization'))
      return Response.json({ raw: { download_url: 'https://resend-files.test/raw?signature=1' } })
    }
    configure({ MAIL_PROVIDER: 'postmark' })
    expect((await postHook(resend(mail))).status).toBe(503)
    configure({ RESEND_API_KEY: 'own-key' })
    await expectPosted(resend(mail))
    expect(seen).toEqual(['Bearer own-key'])
  })

  it('waits out the rate limit that it shares with sending', async () => {
    await drained('mail')
    outside.mailApi.perSecond = 1
    await expectPosted(resend(mail, { api: { raw: null } }))
    expect(outside.mailApi.tooFast).toBeGreaterThan(0)
  })

  it.each([
    ['is not there yet', () => resend(mail, { data: { email_id: 'other' } })],
    ['is described oddly', () => resend(mail, { api: { raw: { download_url: 'file:///' } } })],
    [
      'has a link that has expired',
      () => {
        const notice = resend(mail)
        outside.hosts['resend-files.test'] = () => new Response(null, { status: 403 })
        return notice
      },
    ],
  ])('asks for a retry when the mail %s', async (_, write) => {
    expect((await postHook(write())).status).toBe(503)
    await expectNothingStored()
  })

  it('logs a mail that is too large', async () => {
    await postHook(resend({ ...mail, legacyMime: new Uint8Array(LIMITS.mailBytes + 1) }))
    expect(await inboundLog()).toMatchObject([{ from: BOB, reason: 'too-large' }])
  })
})

describe('the provider’s own spam filter', () => {
  const marked = (mail, header) => ({ ...mail, legacyMime: `${header}\r\n${mail.mime}` })

  it.each([
    ['sendgrid', (isSpam) => sendgridParsed(mail, { spam_score: isSpam ? '7.2' : '-0.1' })],
    [
      'mailgun',
      (isSpam) =>
        mailgun(multipart, mail, {
          'body-mime': marked(mail, `X-Mailgun-Sflag: ${isSpam ? 'Yes' : 'No'}`).legacyMime,
        }),
    ],
    [
      'postmark',
      (isSpam) =>
        postmark(mail, { Headers: [{ Name: 'X-Spam-Status', Value: isSpam ? 'Yes' : 'No' }] }),
    ],
    [
      'mandrill',
      (isSpam) => mandrill(mandrillEvents(mail, { spam_report: { score: isSpam ? 5 : 4.9 } })),
    ],
    [
      'cloudmailin',
      (isSpam) => cloudmailinMultipart(mail, { envelope: { spamd: { score: isSpam ? 9 : 0 } } }),
    ],
    ['resend', (isSpam) => resend(marked(mail, `X-SES-Spam-Verdict: ${isSpam ? 'FAIL' : 'PASS'}`))],
    ['raw', (isSpam) => raw(marked(mail, `X-Spam-Status: ${isSpam ? 'Yes' : 'No'}, score=5`))],
  ])('is passed on from %s', async (_, write) => {
    expect(await readHook(write(true))).toMatchObject([{ isSpam: true }])
    expect(await readHook(write(false))).toMatchObject([{ isSpam: undefined }])
  })
})

describe('raw mail that JSON has damaged', () => {
  const damaged = () => fromUtf8(mail.legacyMime)

  it('gives way to Postmark’s fields', () => expectPosted(postmark(mail, { RawEmail: damaged() })))

  it('gives way to Mandrill’s fields', () => {
    const image = { name: FILE.filename, type: FILE.type, content: FILE.content.toString('base64') }
    const { headers, text } = mail
    return expectPosted(
      mandrill(mandrillEvents(mail, { raw_msg: damaged(), headers, text, images: { image } })),
    )
  })
})

describe('CloudMailin', () => {
  const URLS = ['https://files.test/a', 'https://files.test/b']
  const links = `${URLS.map((url) => `${FILE.filename}: ${url}\n\n`).join('')}${WORDS}`
  const attachments = URLS.map(storedFile)
  let fetched

  function storeAnswers(answer) {
    configure({ CLOUDMAILIN_ATTACHMENT_HOST: 'files.test' })
    fetched = []
    outside.hosts['files.test'] = (request) => {
      fetched.push(`${request.url} ${request.redirect}`)
      return answer()
    }
  }

  it.each([cloudmailinJson, cloudmailinMultipart])('fetches stored files (%#)', async (write) => {
    storeAnswers(() => new Response(FILE.content))
    await expectPosted(write(mail, { attachments }), { files: 2 })
    expect(fetched).toEqual(URLS.map((url) => `${url} manual`))
  })

  it.each(['', 'other.test', 'iles.test'])('keeps links when the host is "%s"', async (host) => {
    storeAnswers(() => new Response(FILE.content))
    configure({ CLOUDMAILIN_ATTACHMENT_HOST: host })
    await expectPosted(cloudmailinJson(mail, { attachments }), { text: links, files: 0 })
    expect(fetched).toEqual([])
  })

  it('keeps links in HTML-only mail', () =>
    expectPosted(cloudmailinJson(mail, { attachments, plain: '', html: '<p>Here</p>' }), {
      text: expect.stringMatching(/files\.test\/a.*files\.test\/b.*Here$/s),
      files: 0,
    }))

  it.each([302, 403])('keeps links when the store answers %i', (status) => {
    storeAnswers(() => new Response(null, { status, headers: { Location: 'https://other.test/' } }))
    return expectPosted(cloudmailinJson(mail, { attachments }), { text: links, files: 0 })
  })

  it('asks for a retry while the store is down', async () => {
    storeAnswers(() => new Response(null, { status: 500 }))
    expect((await postHook(cloudmailinJson(mail, { attachments }))).status).toBe(503)
    await expectNothingStored()
  })

  it('refuses the original format with a field changed or no signature', async () => {
    for (const changes of [{ from: 'eve@forger.example' }, { signature: undefined }]) {
      expect((await postHook(cloudmailinOriginal(mail, changes))).status).toBe(503)
    }
    await expectNothingStored()
  })

  describe('the original format with a store', () => {
    const stripped = () => ({
      ...mail,
      mime: mail.mime.replace(/--outer\r\nContent-Type: image.*(?=--outer--)/s, ''),
    })

    it('fetches the files that were taken out', async () => {
      storeAnswers(() => new Response(FILE.content))
      await expectPosted(cloudmailinOriginal(stripped(), {}, attachments), { files: 2 })
    })

    it('keeps them as links when it may not', () =>
      expectPosted(cloudmailinOriginal(stripped(), {}, attachments), { text: links, files: 0 }))

    it('does not double a file that is still in the mail', () =>
      expectPosted(cloudmailinOriginal(mail, {}, attachments.slice(1))))
  })
})

describe('/inbound/raw', () => {
  it('answers for each recipient, and reads an unescaped plus', async () => {
    const query = `from=bob+tag@buyer.example&to=${mail.to[0]}&to=${NOBODY}`
    const { body } = await postHook({ path: `/inbound/raw?${query}`, body: mail.mime })
    expect(body.inbound).toEqual([
      { id: expect.any(String), status: 'posted', reason: 'from-owner' },
      { id: expect.any(String), status: 'rejected', reason: 'unknown-address' },
    ])
    expect((await inboundLog())[0].envelope_from).toBe('bob+tag@buyer.example')
  })

  it('bounces a mail over 25 MiB with the limit', async () => {
    const legacyMime = Buffer.concat([mail.legacyMime, Buffer.alloc(LIMITS.mailBytes, '\n')])
    const answer = await postHook(raw({ ...mail, legacyMime }))
    expect(answer).toMatchObject({ status: 422, text: expect.stringContaining('25 MiB') })
  })
})

it('reads long JSON strings as JSON.parse does', async () => {
  const escapeAll = (text) =>
    text.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
  const piece = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('"', '\\', '/', '\r\n', '\\u0041', '\ud83d'),
  )
  await fc.assert(
    fc.property(fc.array(piece, { minLength: 1 }), fc.boolean(), (pieces, asAscii) => {
      const long = `${pieces.join('')}.`.repeat(2100)
      const text = JSON.stringify([pieces[0], { long }, long])
      const [short, nested, last] = readJson(utf8(asAscii ? escapeAll(text) : text), 'the body')
      expect([short, fromUtf8(nested.long)]).toEqual([pieces[0], fromUtf8(utf8(long))])
      expect(last.toHex()).toBe(utf8(long).toHex())
    }),
    { numRuns: 40 },
  )
})
