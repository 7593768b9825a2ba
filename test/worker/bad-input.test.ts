import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { routes } from '../../src/api/routes.ts'
import { utf8 } from '../../src/lib/bytes.ts'
import { parseLargeJson } from '../../src/lib/large-json.ts'
import { SETTINGS } from '../support/settings.ts'
import { WEBHOOK } from '../support/stand-ins.ts'
import { ANN, BOB, CAT, write } from '../support/story.ts'
import { api, configure, drained, query, request } from '../support/worker.ts'

const HELLO = { sender: ANN, to: BOB, text: 'Hello' }
const start = (fields = {}) => api('POST', '/conversations', { ...HELLO, ...fields })

/** Metadata as text, with this many levels in all. */
const nested = (levels, [open, close] = ['[', ']']) =>
  `{"shop":"north","deep":${open.repeat(levels - 1)}1${close.repeat(levels - 1)}}`

const INBOX = `"address":"shop","participants":"${ANN}"`

describe('metadata', () => {
  it.each([501, 2000, 200_000])('is refused when nested %i deep', async (levels) => {
    const { id } = (await start()).body.conversation
    for (const kind of [undefined, ['{"a":', '}']]) {
      const metadata = `"metadata":${nested(levels, kind)}`
      for (const [method, path, body] of [
        ['POST', '/conversations', `{${metadata}}`],
        ['PATCH', `/conversations/${id}`, `{${metadata}}`],
        ['POST', '/inboxes', `{${INBOX},${metadata}}`],
      ]) {
        const { status, body: problem } = await api(method, path, body)
        expect([status, problem.detail]).toEqual([
          422,
          'metadata: may be nested at most 500 levels deep',
        ])
      }
    }
  })

  it.each([
    ['[', ']'],
    ['{"a":', '}'],
  ])('works everywhere at the deepest, in %s', async (...kind) => {
    configure(WEBHOOK)
    const metadata = nested(500, kind)
    expect((await api('POST', '/inboxes', `{${INBOX},"metadata":${metadata}}`)).status).toBe(201)
    await write({ from: CAT, to: `shop@${SETTINGS.MAIL_DOMAIN}`, verdict: 'pass' })
    await drained()
    const [{ id }] = (await api('GET', '/conversations')).body.conversations
    const keyed = await api('POST', `/conversations/${id}`, HELLO, { 'idempotency-key': 'a' })
    expect(keyed.status).toBe(201)
    expect((await api('GET', `/people/${CAT}`)).status).toBe(200)
    expect((await api('DELETE', `/people/${CAT}`)).status).toBe(204)
    expect((await api('GET', `/conversations/${id}`)).text).toContain(metadata)
  })

  it('does not stop the mail of an inbox that stored it too deep', async () => {
    await api('POST', '/inboxes', `{${INBOX}}`)
    await query('update inboxes set metadata = ?', nested(2000))
    await write({ from: CAT, to: `shop@${SETTINGS.MAIL_DOMAIN}`, verdict: 'pass' })
    const { conversations } = (await api('GET', '/conversations')).body
    expect(conversations.map(({ metadata }) => metadata)).toEqual([{ shop: 'north' }])
  })

  it.each([
    ['prose', 'Some words, and more. '],
    ['base64', 'QUJD'],
  ])('keeps a `content` of %s whole, or refuses it', async (_, piece) => {
    const shapes = [(content) => ({ content }), (content) => ({ attachments: [{ content }] })]
    for (const shape of shapes) {
      const sized = (bytes) => shape(piece.repeat(bytes / piece.length))
      expect((await start({ metadata: sized(8000) })).body.conversation.metadata).toEqual(
        sized(8000),
      )
      for (const bytes of [9000, 600_000]) {
        const { status, body } = await start({ metadata: sized(bytes) })
        expect([status, body.detail]).toEqual([422, 'metadata may take at most 8 KiB.'])
      }
    }
  })

  it.each([
    ['{"__proto__":"x"}', '__proto__'],
    ['{"a":[1e999]}', 'a number may be at most'],
  ])('refuses %s, which it could not keep', async (metadata, words) => {
    const { status, body } = await api('POST', '/conversations', `{"metadata":${metadata}}`)
    expect([status, body.detail]).toEqual([400, expect.stringContaining(words)])
  })

  it('takes keys that differ only in half a surrogate pair', async () => {
    expect((await start({ metadata: { '\ud800': 1, '\ud801': 2 } })).status).toBe(201)
  })

  it('filters on up to 40 keys, beside every other filter', async () => {
    const keys = (count) => Array.from({ length: count }, (_, n) => `k${n}`)
    const list = (count, more = '') =>
      api(
        'GET',
        `/conversations?${keys(count)
          .map((key) => `metadata.${key}=1`)
          .join('&')}${more}`,
      )
    await start({ metadata: Object.fromEntries(keys(20).map((key) => [key, 1])) })
    expect((await list(20)).body.conversations).toHaveLength(1)
    expect((await list(40, `&viewer=${ANN}&status=open&cursor=1.61`)).status).toBe(200)
    for (const count of [41, 48, 500]) {
      const { status, body } = await list(count)
      expect([status, body.detail]).toEqual([422, 'A list takes at most 40 metadata filters.'])
    }
  })
})

const anyText = fc.string({ unit: 'binary', maxLength: 12 })
const longText = fc
  .tuple(anyText, fc.constantFrom('a', 'é\n', '"\\', '😀', '\ufeff', '\0'))
  .map(([end, piece]) => piece.repeat(2100) + end)

describe('the JSON parser', () => {
  const decode = (bytes) =>
    new TextDecoder('utf-8', { fatal: false, ignoreBOM: true }).decode(bytes)
  const parse = (bytes) => parseLargeJson(bytes, decode, (_path, text) => decode(text))
  const text = fc.oneof(anyText, longText, fc.constant('__proto__'))
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(text, fc.integer(), fc.constant(null)),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(text, tie('value'), { maxKeys: 3 }),
    ),
  }))
  const escaped = (json) =>
    json.replace(/[^\0-~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
  const spaced = (json) => json.replace(/(?<!\\)":/g, `"${' \r\n'.repeat(50)}:`)
  const json = fc
    .tuple(value, fc.constantFrom(String, escaped, spaced))
    .map(([given, respell]) => respell(JSON.stringify(given)))

  it('agrees with JSON.parse', async () => {
    const agrees = (text) => JSON.stringify(parse(utf8(text))) === JSON.stringify(JSON.parse(text))
    await fc.assert(fc.property(json, agrees), { seed: 1, numRuns: 300 })
  })

  it('throws only a SyntaxError for damaged JSON', async () => {
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(...utf8('"\\u{}[]:,')))
    const damage = fc.array(fc.tuple(fc.nat(), byte), { maxLength: 4 })
    const survives = fc.property(json, damage, fc.option(fc.nat()), (text, changes, cut) => {
      const bytes = utf8(text)
      for (const [at, to] of changes) bytes[at % bytes.length] = to
      try {
        parse(bytes.subarray(0, cut === null ? undefined : cut % bytes.length))
      } catch (error) {
        expect(error).toBeInstanceOf(SyntaxError)
      }
    })
    await fc.assert(survives, { seed: 2, numRuns: 500 })
  })
})

describe('any body or query', () => {
  const word = fc.constantFrom(
    ...['', ' ', '\0', '%', "'", '\ud800', 'constructor', 'open', 'strict', 'true', 'external:1'],
    ...['0', '1', '-1', '1.5', '1e30', '9'.repeat(30), '1.61', `${'9'.repeat(16)}.ff`, 'SGk='],
    ...[ANN, CAT, `"A\r\nB" <${CAT}>`, 'é@bücher.example', 'https://a.example/\0'],
  )
  const text = fc.oneof({ arbitrary: word, weight: 6 }, anyText, longText)
  const scalar = fc.oneof(text, text, fc.constantFrom(null, true, 0, 1, -1, 0.5, 2 ** 53, 1e300))
  const key = fc.oneof(
    word,
    fc.constantFrom('email', 'name', 'filename', 'content', 'content_type'),
  )
  const record = fc.dictionary(key, scalar, { maxKeys: 3 })
  const files = fc.array(fc.record({ filename: text, content_type: text, content: word }), {
    maxLength: 2,
  })
  const person = fc.record({ email: fc.constant(CAT), name: text })
  const value = fc.oneof(scalar, scalar, record, person, files, fc.array(scalar, { maxLength: 3 }))

  /** Each case spoils a good request in a field or two, so that it gets past the first check. */
  const GOOD_BODIES = {
    createConversation: HELLO,
    postMessage: HELLO,
    addParticipant: { email: CAT },
    createInbox: { address: 'shop', participants: ANN },
  }
  const some = (names, values) =>
    names.length > 0
      ? fc.dictionary(fc.constantFrom(...names), values, { maxKeys: 2 })
      : fc.constant({})
  const encode = (part) => encodeURIComponent(part.toWellFormed())

  it.each(Object.entries(routes))('gets no 5xx from %s', async (name, route) => {
    const { id } = (await start()).body.conversation
    const { params, query: queried, body } = route.request
    const namesIn = (schema) => Object.keys(schema?.shape ?? {})
    const fields = body && namesIn(body.content['application/json'].schema)
    const filters = name === 'listConversations' ? ['metadata.a', 'metadata.', 'metadata.\0'] : []
    const cases = fc.record({
      path: fc.oneof(fc.constant({}), fc.constant({}), some(namesIn(params), text)),
      query: some([...namesIn(queried), ...filters], text),
      body: some(fields?.length === 0 ? ['email', 'name'] : (fields ?? []), value),
    })
    for (const spoilt of await fc.sample(cases, { seed: 3, numRuns: body ? 80 : 15 })) {
      const parts = { id, n: '1', k: '1', email: BOB, address: 'shop', ...spoilt.path }
      const path = route.path.replace(/\{(\w+)\}/g, (_, part) => encode(parts[part] ?? 'x'))
      const response = await request(`/api/v1${path}?${new URLSearchParams(spoilt.query)}`, {
        method: route.method.toUpperCase(),
        headers: { authorization: `Bearer ${SETTINGS.API_KEY}` },
        body: body && JSON.stringify({ ...GOOD_BODIES[name], ...spoilt.body }),
      })
      await response.arrayBuffer()
      expect(response.status, JSON.stringify(spoilt).slice(0, 500)).toBeLessThan(500)
    }
  })
})
