import { describe, expect, it } from 'vitest'
import { routes } from '../../src/api/routes.ts'
import { app } from '../../src/app.ts'
import { SETTINGS } from '../support/settings.ts'
import { ANN, BOB, CAT, file, mailbox, messagesOf, post, start } from '../support/story.ts'
import { api, configure, query, request, storedKeys } from '../support/worker.ts'

const BASE = `${SETTINGS.PUBLIC_URL}/api/v1/conversations`
const TIME = expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/)

describe('the four calls', () => {
  const headers = { 'content-type': 'application/json;', accept: 'application/json;' }
  const [hugo, fred] = ['hugo@example.com', 'fred@example.com']

  it('creates an empty shell from a request with no body', async () => {
    const {
      status,
      headers: answer,
      body,
    } = await api('POST', '/conversations', undefined, headers)
    const { id } = body.conversation
    expect(status).toBe(201)
    expect(id).toMatch(/^[a-z2-7]{20}$/)
    expect(answer.get('location')).toBe(`${BASE}/${id}`)
    expect(body.conversation).toMatchObject({
      created: TIME,
      'reply-to': `${id}@reply.example.com`,
    })

    await post(id, hugo, 'First', { to: fred, subject: 'Set by the first' })
    await post(id, fred, 'Second', { subject: 'Not by the second' })
    const { conversation } = (await api('GET', `/conversations/${id}`)).body
    expect(conversation).toMatchObject({ subject: 'Set by the first', participants: [fred, hugo] })
  })

  it('creates, posts, and reads a conversation and a message', async () => {
    const first = {
      sender: hugo,
      to: [fred],
      subject: 'Example message',
      text: 'this is a message',
    }
    const created = await api('POST', '/conversations', first, headers)
    const { id } = created.body.conversation
    const one = {
      id: `${id}.1`,
      created: TIME,
      sender: hugo,
      text: first.text,
      notifications: [fred],
    }
    expect(created.status).toBe(201)
    expect(created.body.conversation).toMatchObject({
      subject: first.subject,
      participants: [fred, hugo],
      messages: [one],
    })

    const reply = { sender: fred, text: 'this is a reply' }
    const posted = await api('POST', `/conversations/${id}`, reply, headers)
    const two = { id: `${id}.2`, created: TIME, ...reply, notifications: [hugo] }
    expect(posted.status).toBe(201)
    expect(posted.headers.get('location')).toBe(`${BASE}/${id}/2`)
    expect(posted.body).toMatchObject({ ...two, participants: [fred, hugo] })

    expect(await messagesOf(id)).toMatchObject([one, two])
    expect((await api('GET', `/conversations/${id}/2`)).body).toEqual(posted.body)
    expect((await api('GET', `/conversations/${id}/${id}.2`)).body).toEqual(posted.body)
  })

  it('gives 100 concurrent posts 100 consecutive numbers', async () => {
    const { id } = await start()
    const answers = await Promise.all(
      Array.from({ length: 100 }, (_, n) => post(id, BOB, `Post ${n}`)),
    )
    const numbers = answers.map(({ body }) => body.number).sort((a, b) => a - b)
    expect(numbers).toEqual(Array.from({ length: 100 }, (_, n) => n + 2))
    const texts = (await messagesOf(id)).slice(1).map(({ text }) => text)
    expect(new Set(texts).size).toBe(100)
    expect((await mailbox(ANN)).map((mail) => /Post \d+/.exec(mail.text)[0])).toEqual(texts)
  })
})

describe('keys and settings', () => {
  it('refuses a missing or wrong key, and takes any of a list', async () => {
    configure({ API_KEY: 'the-new-api-key, the-old-api-key' })
    const call = (authorization) => api('GET', '/conversations', undefined, { authorization })
    for (const wrong of ['', 'Bearer', 'Bearer the-new', 'Basic the-new-api-key']) {
      const { status, headers } = await call(wrong)
      expect([status, headers.get('www-authenticate')]).toEqual([401, 'Bearer'])
    }
    expect((await call('Bearer the-new-api-key')).status).toBe(200)
    expect((await call('bearer the-old-api-key')).status).toBe(200)
  })

  it.each([
    ['API_KEY', ''],
    ['API_KEY', ' , '],
    ['SIGNING_SECRET', 'short'],
    ['MAIL_DOMAIN', 'not a domain'],
    ['PUBLIC_URL', 'talk.example.com'],
    ['MAIL_PROVIDER', 'pigeon'],
    ['MAIL_API_KEY', ''],
    ['REPLY_PREFIX', 'a-prefix-that-is-far-too-long+'],
    ['WEBHOOK_SECRET', 'plain'],
    ['RETENTION_DAYS', 'soon'],
  ])('fails closed and names %s when it is "%s"', async (name, value) => {
    configure({ [name]: value })
    const { status, body } = await api('POST', '/conversations')
    expect([status, body.detail]).toEqual([503, expect.stringContaining(name)])
    expect((await request('/health')).status).toBe(503)
  })

  it('answers /health without a key', async () => {
    expect(await (await request('/health')).json()).toEqual({
      status: 'ok',
      problems: [],
      failed_webhooks: 0,
    })
  })
})

describe('input', () => {
  it('reads a person in every form and letter case', async () => {
    const to = [
      'Bob <BOB@Buyer.example>',
      { email: CAT, name: 'Cat' },
      '"Doe, Jo" <jo@münchen.example>',
      ` ${BOB} `,
    ]
    const { id } = await start({ sender: ANN.toUpperCase(), to })
    const { participants } = (await api('GET', `/conversations/${id}/participants`)).body
    expect(participants.map(({ email, name }) => [email, name])).toEqual([
      [ANN, null],
      [BOB, 'Bob'],
      [CAT, 'Cat'],
      ['jo@xn--mnchen-3ya.example', 'Doe, Jo'],
    ])
  })

  const json = JSON.stringify({ sender: ANN, text: 'Grüße\r\naus Köln' })
  const utf16 = (text, little) =>
    Uint8Array.from(
      [...text].flatMap((each) => {
        const pair = [each.charCodeAt(0) >> 8, each.charCodeAt(0) & 255]
        return little ? pair.reverse() : pair
      }),
    )
  const latin1 = Uint8Array.from(json, (each) => each.charCodeAt(0))

  it.each([
    ['UTF-8 with a byte-order mark', `\ufeff${json}`, 'application/json'],
    ['UTF-16LE with one', utf16(`\ufeff${json}`, true), 'application/json'],
    ['UTF-16BE without', utf16(json, false), 'application/json'],
    ['declared Latin-1', latin1, 'Application/JSON; charset=ISO-8859-1'],
    ["curl's default type", json, 'application/x-www-form-urlencoded'],
  ])('reads a body in %s', async (_name, body, type) => {
    const answer = await api('POST', '/conversations', body, { 'content-type': type })
    expect(answer.body.conversation.messages[0].text).toBe('Grüße\naus Köln')
  })

  const good = { sender: ANN, text: 'Hi' }
  const many = (count, make) => Array.from({ length: count }, (_, n) => make(n))

  it.each([
    ['{"sender": ', 400, 'not valid JSON'],
    [latin1, 400, 'utf-8'],
    [[], 400, 'body'],
    [{ text: 'Hi' }, 400, 'sender'],
    [{ sender: ANN, text: ' ' }, 400, 'text'],
    [{ ...good, sender: 'ann' }, 400, 'sender: is not an email address'],
    [{ ...good, to: [BOB, 'a@b.example\r\nBcc: c@d.example'] }, 400, 'to.1'],
    [{ ...good, to: `${BOB}, Cat <${CAT}>` }, 400, 'to.0'],
    [{ ...good, to: `Bob <${BOB}>, Cat <${CAT}>` }, 400, 'to.0'],
    [{ ...good, too: BOB }, 400, 'too'],
    [{ ...good, privacy: 'secret' }, 400, 'privacy'],
    [{ ...good, link: 'javascript:alert(1)' }, 400, 'link'],
    [
      { ...good, attachments: [{ filename: 'a', content: 'hello world' }] },
      400,
      'attachments.0.content',
    ],
    [
      { ...good, attachments: [{ filename: 'a', content: '*'.repeat(100_000) }] },
      400,
      'attachments.0.content',
    ],
    [{ ...good, text: 'é'.repeat(131_073) }, 413, '256 KiB'],
    [{ ...good, text: 'e'.repeat(9_000_000) }, 413, '256 KiB'],
    [{ ...good, to: many(101, (n) => `p${n}@x.example`) }, 400, '100 participants'],
    [{ ...good, to: many(100, (n) => `p${n}@x.example`) }, 422, '100 participants'],
    [{ ...good, attachments: many(51, (n) => file(`${n}`, 'x')) }, 400, '50 attachments'],
    [{ metadata: Object.fromEntries(many(21, (n) => [n, n])) }, 422, '20 keys'],
  ])('refuses bad body %# and names the cause', async (body, status, cause) => {
    const answer = await api('POST', '/conversations', body)
    expect([answer.status, answer.body.detail]).toEqual([status, expect.stringContaining(cause)])
    expect(await query('select * from conversations')).toEqual([])
  })

  it('takes what is exactly at the limits', async () => {
    const to = many(99, (n) => `p${n}@x.example`)
    const { messages } = await start({
      to,
      text: 'é'.repeat(131_072),
      attachments: many(50, (n) => file(`${n}.bin`, 'x')),
    })
    const [{ notifications, attachments, text }] = messages
    expect([notifications.length, attachments.length, text.length]).toEqual([99, 50, 131_072])
  })

  it('refuses a request over 40 MiB, and the 10,001st message', async () => {
    const large = await api('POST', '/conversations', new Uint8Array(40 * 2 ** 20 + 1))
    expect([large.status, large.body.detail]).toEqual([413, expect.stringContaining('40 MiB')])

    const { id } = await start()
    await query('update conversations set message_count = 9999, version = version + 1')
    expect((await post(id, BOB, 'The last')).body.number).toBe(10_000)
    const { status, body } = await post(id, BOB, 'One more')
    expect([status, body.detail]).toEqual([422, expect.stringContaining('10,000')])
  })

  it('refuses a parameter that the route does not take', async () => {
    const { id } = await start()
    for (const path of [
      `/conversations?veiwer=${BOB}`,
      `/conversations/${id}?veiwer=${BOB}`,
      `/conversations/${id}/participants?viewer=${BOB}`,
    ]) {
      const { status, body } = await api('GET', path)
      expect([status, body.detail]).toEqual([
        400,
        expect.stringMatching(/^v..wer: is not a parameter/),
      ])
    }
  })

  it('answers 404 for what is not there', async () => {
    const { id } = await start()
    const paths = [
      '/nothing',
      '/conversations/x',
      `/conversations/${id}/2`,
      `/conversations/${id}/x`,
      `/conversations/${id}/1/attachments/1`,
    ]
    for (const path of paths) expect((await api('GET', path)).status, path).toBe(404)
    for (const other of ['x', 'a'.repeat(20), 'inboxes'])
      expect((await post(other, ANN, 'Hi')).status).toBe(404)
  })
})

describe('Idempotency-Key', () => {
  const key = { 'idempotency-key': 'order-1042' }
  const first = { sender: ANN, to: BOB, text: 'Hi', attachments: [file('a.bin', 'A')] }

  it('makes one conversation and one mail of three racing creates', async () => {
    const answers = await Promise.all(
      [1, 2, 3].map(() => api('POST', '/conversations', first, key)),
    )
    for (const { status, text, headers } of answers) {
      expect([status, text, headers.get('location')]).toEqual([
        201,
        answers[0].text,
        answers[0].headers.get('location'),
      ])
    }
    expect(await query('select id from conversations')).toHaveLength(1)
    expect(await mailbox(BOB)).toHaveLength(1)
    expect(await storedKeys()).toHaveLength(1)
  })

  it('replays the first answer after things have changed, and refuses another body', async () => {
    const { id } = await start()
    const send = (text) => api('POST', `/conversations/${id}`, { sender: BOB, text }, key)
    const answer = await send('Once')
    await post(id, CAT, 'Later')
    await api('PATCH', `/conversations/${id}`, { status: 'closed' })
    expect((await send('Once')).text).toBe(answer.text)
    expect((await send('Other')).status).toBe(422)
    expect(await messagesOf(id)).toHaveLength(3)
  })

  it('does not use up a key on a refusal', async () => {
    const { id } = await start()
    const send = () => api('POST', `/conversations/${id}`, { sender: BOB, text: 'Hi' }, key)
    await api('PATCH', `/conversations/${id}`, { status: 'closed' })
    expect((await send()).status).toBe(409)
    await api('PATCH', `/conversations/${id}`, { status: 'open' })
    expect((await send()).status).toBe(201)
  })

  it('covers participants and inboxes', async () => {
    const { id } = await start()
    for (const [path, body, other] of [
      [`/conversations/${id}/participants`, { email: CAT }, { email: BOB }],
      ['/inboxes', { address: 'sales', participants: ANN }, { address: 'help', participants: ANN }],
    ]) {
      const [one, two] = await Promise.all([1, 2].map(() => api('POST', path, body, key)))
      expect([one.status, two.status, two.text]).toEqual([201, 201, one.text])
      expect((await api('POST', path, other, key)).status).toBe(422)
    }
  })

  it('does not bring back what was erased', async () => {
    const { id } = (await api('POST', '/conversations', first, key)).body.conversation
    await api('DELETE', `/conversations/${id}`)
    expect((await api('POST', '/conversations', first, key)).status).toBe(410)
    expect(await query('select id from conversations')).toEqual([])
  })
})

describe('the OpenAPI document', () => {
  it('has every route that is served, the webhooks and examples', async () => {
    const document = await (await request('/openapi.json')).json()
    const documented = Object.entries(document.paths).flatMap(([path, methods]) =>
      Object.keys(methods).map(
        (method) => `${method.toUpperCase()} ${path.replace(/\{(\w+)\}/g, ':$1')}`,
      ),
    )
    const served = app.routes
      .filter(({ method, path }) => method !== 'ALL' && path.startsWith('/api/'))
      .map(({ method, path }) => `${method} ${path}`)
    expect(new Set(documented)).toEqual(new Set(served))
    expect(documented).toHaveLength(Object.keys(routes).length)
    expect(document.openapi).toBe('3.1.0')
    expect(Object.keys(document.webhooks)).toHaveLength(15)
    expect(JSON.stringify(document.components.schemas.NewMessage)).toContain(
      'Is the bike still for sale?',
    )
    for (const [, name] of JSON.stringify(document).matchAll(/#\/components\/schemas\/(\w+)/g)) {
      expect(document.components.schemas).toHaveProperty(name)
    }
  })
})

it('html=true adds each message as HTML, masked for a viewer', async () => {
  const { id } = await start({ text: `<b>Ask</b> ${ANN}\n\n- bell\n- pump` })
  const read = async (path) => (await api('GET', `/conversations/${id}${path}`)).body
  const list = '<ul dir="auto"><li>bell</li><li>pump</li></ul>'

  expect((await read('/1?html=true')).html).toBe(
    `<p dir="auto">&lt;b&gt;Ask&lt;/b&gt; ${ANN}</p>${list}`,
  )
  expect((await read(`?html=TRUE&viewer=${BOB}`)).conversation.messages[0].html).toBe(
    `<p dir="auto">&lt;b&gt;Ask&lt;/b&gt; [address hidden]</p>${list}`,
  )
  expect(await read('/1')).not.toHaveProperty('html')
  expect(await read('/1?html=false')).not.toHaveProperty('html')
  expect((await read('/1?html=maybe')).detail).toBe('html: must be true or false')
})
