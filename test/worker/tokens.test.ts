import { describe, expect, it } from 'vitest'
import { tokenRoutes } from '../../src/api/token-routes.ts'
import { DAY, HOUR, MINUTE } from '../../src/lib/time.ts'
import { SETTINGS } from '../support/settings.ts'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import { ANN, BOB, CAT, file, mailbox, messagesOf, post, start } from '../support/story.ts'
import {
  api,
  configure,
  cron,
  drained,
  everythingStored,
  query,
  request,
  routeOf,
  skipAhead,
  until,
} from '../support/worker.ts'

const SHOP = 'https://shop.example'

const mint = (email, body?) => api('POST', `/people/${email}/tokens`, body)

/** A browser with this person's token. Each answer is checked against the form that a token gets. */
async function browserOf(email, options?) {
  const { token } = (await mint(email, options)).body
  return Object.assign(withToken(token), { token })
}

const withToken =
  (token) =>
  async (method, path, body?, headers = {}) => {
    const response = await request(`/api/v1${path}`, {
      method,
      headers: { authorization: `Bearer ${token}`, ...headers },
      body: JSON.stringify(body),
    })
    const { status } = response
    const text = await response.text()
    const json = text ? JSON.parse(text) : undefined
    if (status < 400 && text) {
      const served = routeOf(method, path)
      const { responses } = Object.values(tokenRoutes).find(
        (form) => form.method === served.method && form.path === served.path,
      )
      expect(responses[status].content['application/json'].schema.parse(json)).toEqual(json)
    }
    return { status, headers: response.headers, body: json, text }
  }

const statusOf = async (browser) => (await browser('GET', '/conversations')).status

describe('a token', () => {
  it('lasts an hour, or as long as was asked, up to a day', async () => {
    const { status, body, headers } = await mint(BOB)
    expect([status, headers.get('cache-control')]).toEqual([201, 'no-store'])
    expect(Date.parse(body.expires) - Date.now()).toBeCloseTo(HOUR, -5)
    expect(body.token).toMatch(/^[a-z0-9.]+$/)
    for (const expires_in of [0, -1, 1.5, '60', 86_401])
      expect((await mint(BOB, { expires_in })).status).toBe(400)

    const [short, long] = [await browserOf(BOB, { expires_in: 60 }), withToken(body.token)]
    await skipAhead(MINUTE + 1)
    await cron()
    expect((await short('GET', '/conversations')).body).toMatchObject({
      status: 401,
      detail: 'This token has expired.',
    })
    expect(await statusOf(long)).toBe(200)
    await skipAhead(DAY)
    await cron()
    expect(await everythingStored()).not.toContain(BOB)
  })

  it('is refused with any part changed', async () => {
    const [bob, ann] = [(await browserOf(BOB)).token, (await browserOf(ANN)).token]
    const [prefix, key, expires, signature] = bob.split('.')
    for (const parts of [
      [prefix, ann.split('.')[1], expires, signature],
      [prefix, key, Number(expires) + 1, signature],
      [prefix, key, expires, 'a'.repeat(26)],
      [prefix, key, expires],
    ])
      expect(await statusOf(withToken(parts.join('.')))).toBe(401)
  })

  it('outlives a new signing secret only while the old one is listed', async () => {
    const bob = await browserOf(BOB)
    const secret = 'another-signing-secret-0123456789abcdef'
    configure({ SIGNING_SECRET: `${secret},${SETTINGS.SIGNING_SECRET}` })
    expect(await statusOf(bob)).toBe(200)
    configure({ SIGNING_SECRET: secret })
    expect(await statusOf(bob)).toBe(401)
  })

  it.each([
    ['blocked', ['PATCH', BOB, { blocked: true }], 403, ['PATCH', BOB, { blocked: false }]],
    ['given a new address', ['PATCH', BOB, { email: CAT }], 409, ['PATCH', CAT, { email: BOB }]],
    ['erased', ['DELETE', BOB], 201, ['PATCH', BOB, { name: 'Bob' }]],
  ])('ends for good when its person is %s', async (_, end, minted, undo) => {
    const change = ([method, email, body]) => api(method, `/people/${email}`, body)
    await start()
    const [bob, ann] = [await browserOf(BOB), await browserOf(ANN)]
    await change(end)
    expect(await statusOf(bob)).toBe(401)
    expect((await mint(BOB)).status).toBe(minted)
    await change(undo)
    expect(await statusOf(await browserOf(BOB))).toBe(200)
    expect([await statusOf(bob), await statusOf(ann)]).toEqual([401, 200])
  })

  it('survives other changes of its person, and leaves nothing after an erasure', async () => {
    await start()
    const bob = await browserOf(BOB)
    await api('PATCH', `/people/${BOB}`, { name: 'Bob', external_id: 'u2', email: BOB })
    expect((await bob('GET', '/people/external:u2/unread')).body.messages).toBe(1)
    expect(await statusOf(await browserOf('external:u2'))).toBe(200)
    await drained()
    await api('DELETE', `/people/${BOB}`)
    expect(await everythingStored()).not.toContain(BOB)
  })
})

it('of every route in the OpenAPI document, only the opened ones answer a token', async () => {
  const { id } = await start({ attachments: [file('a.txt', 'x')] })
  await drained()
  const bob = await browserOf(BOB)
  const { paths } = await (await request('/openapi.json')).json()
  const parts = { id, n: 1, k: 1, email: BOB, address: 'shop' }
  const bodies = { postMessage: { text: 'Hello' } }
  const [answered, documented] = [{}, []]
  for (const [template, methods] of Object.entries(paths)) {
    for (const [method, { operationId, security, parameters = [] }] of Object.entries(methods)) {
      const path = template.replace('/api/v1', '').replace(/\{(\w+)\}/g, (_, name) => parts[name])
      const search = parameters.some(({ name }) => name === 'q') ? '?q=sale' : ''
      const { status, body } = await bob(method.toUpperCase(), path + search, bodies[operationId])
      if (status === 403) expect(body.detail).toContain('This route needs the API key')
      else answered[operationId] = status
      if (security.some((scheme) => 'browserToken' in scheme)) documented.push(operationId)
    }
  }
  expect(answered).toEqual({
    listConversations: 200,
    getConversation: 200,
    getMessage: 200,
    search: 200,
    getUnread: 200,
    postMessage: 201,
    updateParticipant: 200,
    // It is not asked for a WebSocket here.
    listen: 400,
  })
  expect(documented.sort()).toEqual(Object.keys(answered).sort())
  expect((await bob('HEAD', `/people/${BOB}`)).status).toBe(403)
  expect((await bob('GET', `/conversations/${id}/participants/`)).status).toBe(403)
  const doctor = await request('/doctor', {
    method: 'POST',
    headers: { authorization: `Bearer ${bob.token}` },
  })
  expect(doctor.status).toBe(401)
})

describe('reading', () => {
  it('gives what viewer= gives, without the reply address or the link', async () => {
    const { id, shared, personal, page } = await start({
      text: `Write to ${ANN}`,
      metadata: { margin: 'secret' },
      attachments: [file('a.txt', 'x', 'text/plain')],
    })
    await post(id, ANN, 'A private note', { audience: [ANN] })
    const bob = await browserOf(BOB)
    const base = `/conversations/${id}`
    for (const path of ['/conversations?unread=true', `${base}?html=true`, `${base}/1?html=true`]) {
      const { text, headers } = await bob('GET', path)
      const viewed = await api('GET', `${path}&viewer=${BOB}`)
      expect(text).toBe(viewed.text.replaceAll(personal[BOB], shared))
      for (const hidden of [ANN, 'secret', 'private', personal[BOB], page[BOB]])
        expect(text).not.toContain(hidden)
      expect(headers.get('cache-control')).toBe('no-store')
    }
    expect((await bob('GET', `${base}/2`)).body).toEqual((await bob('GET', `${base}/3`)).body)
    const [{ url }] = (await bob('GET', `${base}/1`)).body.attachments
    expect(await (await request(url)).text()).toBe('x')
  })

  it('finds only what they may see', async () => {
    const { id } = await start()
    await post(id, ANN, 'A private sale', { audience: [ANN] })
    await start({ to: CAT })
    await drained()
    await cron()
    await until(async () => (await api('GET', '/search?q=sale')).body.messages.length === 3)
    const { body, text } = await (await browserOf(BOB))('GET', '/search?q=sale')
    expect(body.messages.map((message) => message.id)).toEqual([`${id}.1`])
    expect(text).not.toContain(ANN)
  })

  it('takes `me` and their own address, and nobody else', async () => {
    const { id } = await start({ sender: { email: ANN, external_id: 'u1' } })
    const bob = await browserOf(BOB)
    for (const who of ['me', BOB, BOB.toUpperCase()])
      expect((await bob('GET', `/people/${who}/unread`)).body.messages).toBe(1)
    expect((await bob('GET', `/conversations?participant=${BOB}&viewer=${BOB}`)).status).toBe(200)
    for (const who of [ANN, CAT, 'external:u1', 'external:nobody']) {
      for (const [method, path] of [
        ['GET', `/people/${who}/unread`],
        ['GET', `/conversations?participant=${who}`],
        ['GET', `/conversations?viewer=${who}`],
        ['GET', `/search?q=sale&viewer=${who}`],
        ['GET', `/conversations?viewer=${BOB}&participant=${who}`],
        ['GET', `/conversations/${id}?viewer=${who}`],
        ['GET', `/conversations/${id}/1?viewer=${who}`],
        ['PATCH', `/conversations/${id}/participants/${who}`],
      ]) {
        const { status, detail } = (await bob(method, path)).body
        expect([status, detail], path).toEqual([
          403,
          'A browser token acts only as its own person.',
        ])
      }
    }
    for (const name of ['metadata.a', 'metadata%2Ea', '%6detadata.a'])
      expect((await bob('GET', `/conversations?${name}=1`)).status).toBe(403)
  })

  it('cannot tell a conversation of others, or one that they left, from none', async () => {
    const [others, left] = [await start({ external_id: 'order-1' }), await start({ to: CAT })]
    const cat = await browserOf(CAT)
    await api('DELETE', `/conversations/${left.id}/participants/${CAT}`)
    for (const id of [others.id, left.id, 'a'.repeat(20), 'x', 'external:order-1', 'external:2']) {
      for (const [method, path, body] of [
        ...['', '/1', '/9', '/x'].map((rest) => ['GET', rest]),
        ['POST', '', { text: 'Hello' }],
        ['PATCH', '/participants/me', { last_read: 1 }],
      ]) {
        const { status, detail } = (await cat(method, `/conversations/${id}${path}`, body)).body
        expect([status, detail]).toEqual([404, 'No such conversation.'])
      }
      const { status, detail } = (await cat('GET', `/search?q=sale&conversation=${id}`)).body
      expect([status, detail]).toEqual([404, 'No such conversation.'])
    }
    expect((await cat('GET', '/conversations')).body.conversations).toEqual([])
  })
})

describe('writing', () => {
  it('posts as the person, and answers with what they see', async () => {
    const { id } = await start()
    const bob = await browserOf(BOB)
    const { status, body, text, headers } = await bob('POST', `/conversations/${id}`, {
      text: 'I take it',
      sender: `Support <${BOB}>`,
      attachments: [file('a.txt', 'x', 'text/plain')],
    })
    expect([status, body.mine, body.via, body.sender_name]).toEqual([
      201,
      true,
      'page',
      'Participant 2',
    ])
    expect(text).not.toContain(ANN)
    expect(headers.get('location')).toContain(`/conversations/${id}/2`)
    expect(body).toEqual((await bob('GET', `/conversations/${id}/2`)).body)
    expect((await mailbox(ANN))[0].text).toContain('I take it')
  })

  it("refuses the application's fields, and bad input", async () => {
    const { id } = await start({ sender: { email: ANN, external_id: 'u1' } })
    const bob = await browserOf(BOB)
    const send = async (body) => (await bob('POST', `/conversations/${id}`, body)).status
    for (const more of [
      ...[ANN, { external_id: 'u1' }, { email: BOB, external_id: 'u1' }].map((sender) => ({
        sender,
      })),
      ...[
        { to: CAT },
        { audience: [BOB] },
        { kind: 'system' },
        { notify: false },
        { subject: 'A' },
      ],
    ])
      expect(await send({ text: 'Hello', ...more }), JSON.stringify(more)).toBe(403)
    for (const body of [{}, null, 'text', [], { text: ' ' }, { text: 1 }, { txet: 'Hello' }])
      expect(await send(body), JSON.stringify(body)).toBe(400)
    expect(await send({ text: 'a'.repeat(300_000) })).toBe(413)
    await api('PATCH', `/conversations/${id}`, { status: 'closed' })
    expect(await send({ text: 'Hello' })).toBe(409)
    expect(await messagesOf(id)).toHaveLength(1)
  })

  it("has the page's rate limit", async () => {
    const { id } = await start()
    const bob = await browserOf(BOB)
    const send = async () => (await bob('POST', `/conversations/${id}`, { text: 'Hi' })).status
    expect(await send()).toBe(201)
    await query('update rate_windows set count = 30')
    expect(await send()).toBe(429)
  })

  it('keeps an Idempotency-Key for the person, across tokens', async () => {
    const { id } = await start()
    const [path, key] = [`/conversations/${id}`, { 'idempotency-key': 'k' }]
    const send = async (email) =>
      (await (await browserOf(email))('POST', path, { text: 'Hello' }, key)).body.number
    await api('POST', path, { sender: ANN, text: 'Hello' }, key)
    expect([await send(BOB), await send(ANN), await send(BOB)]).toEqual([3, 4, 3])
  })

  it.each([
    [{ action: 'post', text: 'Cleaned' }, 201, { text: 'Cleaned' }],
    [{ action: 'hold' }, 202, { held: true }],
    [{ action: 'reject' }, 422, { detail: 'This message was not accepted.' }],
  ])('passes review: %o', async (decision, status, body) => {
    const { id } = await start()
    configure({ REVIEW_URL: 'https://review.test/', WEBHOOK_SECRET: WEBHOOK.WEBHOOK_SECRET })
    outside.hosts['review.test'] = () => Response.json(decision)
    const bob = await browserOf(BOB)
    expect(await bob('POST', `/conversations/${id}`, { text: 'Hi' })).toMatchObject({
      status,
      body,
    })
    expect(await messagesOf(id)).toHaveLength(status === 201 ? 2 : 1)
  })

  it('sets their own last_read and subscribed, and nothing else', async () => {
    const { id } = await start()
    const bob = await browserOf(BOB)
    const change = (body) => bob('PATCH', `/conversations/${id}/participants/me`, body)
    const own = { email: BOB, name: null, locale: null, last_read: 1, subscribed: false }
    expect((await change({ last_read: 9, subscribed: false })).body).toEqual(own)
    for (const body of [{ name: 'Support' }, { staff: true }, { aliases: [CAT] }, { rotate: true }])
      expect((await change(body)).status).toBe(403)
    expect((await change({})).body).toEqual(own)
    expect((await bob('GET', '/people/me/unread')).body).toEqual({ conversations: 0, messages: 0 })
  })
})

describe('CORS', () => {
  const allowed = ({ headers }) => headers.get('access-control-allow-origin')
  const preflight = (origin) =>
    request('/api/v1/conversations/x', {
      method: 'OPTIONS',
      headers: { origin, 'access-control-request-method': 'POST' },
    })

  it('is for the allowed origins, on errors too', async () => {
    configure({ ALLOWED_ORIGINS: `${SHOP}/, http://localhost:3000` })
    const { id } = await start()
    const bob = await browserOf(BOB)
    const asked = await preflight(SHOP)
    expect([asked.status, allowed(asked)]).toEqual([204, SHOP])
    expect(asked.headers.get('access-control-allow-headers')).toContain('Idempotency-Key')
    for (const [browser, path, status] of [
      [bob, `/conversations/${id}`, 200],
      [bob, '/conversations?limit=x', 400],
      [withToken('wrong'), '/conversations', 401],
      [bob, '/inbound', 403],
      [bob, '/conversations/x', 404],
    ]) {
      const answer = await browser('GET', path, undefined, { origin: SHOP })
      expect([answer.status, allowed(answer), answer.headers.get('vary')]).toEqual([
        status,
        SHOP,
        'Origin',
      ])
    }
  })

  it('is for no other origin, and never for the API key', async () => {
    expect(allowed(await preflight(SHOP))).toBeNull()
    configure({ ALLOWED_ORIGINS: SHOP })
    const bob = await browserOf(BOB)
    for (const origin of ['null', 'http://shop.example', `${SHOP}.other.example`, `${SHOP}:8443`]) {
      expect(allowed(await preflight(origin))).toBeNull()
      expect(allowed(await bob('GET', '/conversations', undefined, { origin }))).toBeNull()
    }
    const keyed = await api('GET', '/conversations', undefined, { origin: SHOP })
    expect([keyed.status, allowed(keyed)]).toEqual([200, null])
  })
})
