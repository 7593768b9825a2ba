import { describe, expect, test } from 'vitest'
import { routes } from '../../../src/api/routes.ts'
import { hmac } from '../../../src/lib/crypto.ts'
import { HOUR, MINUTE } from '../../../src/lib/time.ts'
import { WEBHOOK_TYPES } from '../../../src/vocabulary.ts'
import { consolePages } from '../../../src/web/console/index.ts'
import { SESSION_SPAN } from '../../../src/web/console/session.ts'
import { SIGN_IN_RATE } from '../../../src/web/console/sign-in.tsx'
import { SETTINGS } from '../../support/settings.ts'
import { outside, WEBHOOK } from '../../support/stand-ins.ts'
import {
  ANN,
  BOB,
  deliveriesOf,
  file,
  inboundLog,
  mailbox,
  messagesOf,
  mime,
  STRANGER,
  start,
  write,
} from '../../support/story.ts'
import { api, configure, drained, query, skipAhead, until } from '../../support/worker.ts'
import { hiddenField, MARKUP, MARKUP_AS_TEXT, submit, visit } from './browsing.ts'

const tryKey = (key, headers = {}, search = '') =>
  submit(`/console/sign-in${search}`, { key }, headers)

const cookieOf = ({ headers }) => headers.get('set-cookie').split(';')[0]

async function signIn(key = SETTINGS.API_KEY) {
  const cookie = cookieOf(await tryKey(key))
  const get = (path) => visit(`/console${path}`, { headers: { cookie } })
  const csrf = hiddenField(await get('/suppressions'), 'csrf')
  const post = (path, fields = {}, headers = {}) =>
    submit(`/console${path}`, { csrf, ...fields }, { cookie, ...headers })
  const isSignedIn = async () => (await get('/suppressions')).status === 200
  return { cookie, csrf, get, post, isSignedIn }
}

const localLink = async () =>
  `/console/local?token=${(await hmac(SETTINGS.SIGNING_SECRET, 'local-console')).toHex()}`

describe('signing in', () => {
  test('every other route needs a session', async () => {
    const guarded = consolePages.routes.filter(
      ({ method, path }) => method !== 'ALL' && !['/sign-in', '/local'].includes(path),
    )
    expect(guarded.length).toBeGreaterThan(15)
    for (const { method, path } of guarded) {
      const { status, headers } = await visit(`/console${path}`, { method })
      expect(status, path).toBe(303)
      expect(headers.get('location')).toMatch(/^\/console\/sign-in/)
    }
  })

  test('the key gives a secure cookie that does not hold it; a wrong one gives none', async () => {
    const cookie = (await tryKey(SETTINGS.API_KEY)).headers.get('set-cookie')
    expect(cookie).toMatch(/^__Host-console=.*HttpOnly; Secure; SameSite=Lax/)
    expect(cookie).not.toContain(SETTINGS.API_KEY)
    const wrong = await tryKey('wrong')
    expect([wrong.status, wrong.headers.get('set-cookie')]).toEqual([403, null])
  })

  test('it returns to a page of the console, and nowhere else', async () => {
    const landing = async (next) =>
      (await tryKey(SETTINGS.API_KEY, {}, `?next=${next}`)).headers.get('location')
    expect(await landing('/console/inbound')).toBe('/console/inbound')
    expect(await landing('//elsewhere.example/console/')).toBe('/console')
  })

  test('tries are limited for each network, for a while', async () => {
    const from = (address) => ({ 'cf-connecting-ip': address })
    for (let host = 1; host <= SIGN_IN_RATE.limit; host++)
      await tryKey('wrong', from(`2001:db8::${host}`))
    expect((await tryKey(SETTINGS.API_KEY, from('2001:db8:0:0:1::'))).status).toBe(429)
    expect((await tryKey(SETTINGS.API_KEY, from('192.0.2.1'))).status).toBe(303)
    await skipAhead(11 * MINUTE)
    expect((await tryKey(SETTINGS.API_KEY, from('2001:db8::1'))).status).toBe(303)
  })

  test('a session expires, and cannot be lengthened', async () => {
    const operator = await signIn()
    await skipAhead(SESSION_SPAN + MINUTE)
    expect(await operator.isSignedIn()).toBe(false)
    const cookie = operator.cookie.replace(/\.\d+\./, `.${Date.now() + HOUR}.`)
    expect((await visit('/console/inbound', { headers: { cookie } })).status).toBe(303)
  })

  test.each(['API_KEY', 'SIGNING_SECRET'])('a session ends with its %s', async (name) => {
    const operator = await signIn()
    const next = 'the-next-secret-0123456789abcdef'
    configure({ [name]: `${next},${SETTINGS[name]}` })
    expect(await operator.isSignedIn()).toBe(true)
    configure({ [name]: next })
    expect(await operator.isSignedIn()).toBe(false)
  })

  test('signing out clears the cookie', async () => {
    const { headers } = await (await signIn()).post('/sign-out')
    expect(headers.get('set-cookie')).toMatch(/^__Host-console=; Max-Age=0/)
  })

  test('the local link and the mailbox work only with the local provider', async () => {
    expect((await visit(await localLink())).status).toBe(404)
    expect((await (await signIn()).get('/mailbox')).status).toBe(404)

    configure({ MAIL_PROVIDER: 'local', PUBLIC_URL: 'http://localhost:8787' })
    expect((await visit('/console/local?token=wrong')).status).toBe(404)
    const opened = await visit(`http://localhost:8787${await localLink()}`)
    expect(opened.headers.get('set-cookie')).not.toContain('Secure')
    const mailbox = `http://localhost:8787${opened.headers.get('location')}`
    const { html } = await visit(mailbox, { headers: { cookie: cookieOf(opened) } })
    expect(html).toContain('No mail yet')
  })

  test("a form needs its own session's token, and must come from our site", async () => {
    const [operator, other] = [await signIn(), await signIn()]
    const fields = { sender: ANN, text: 'Forged' }
    const answers = [
      await operator.post('/start', { ...fields, csrf: '' }),
      await operator.post('/start', { ...fields, csrf: other.csrf }),
      await operator.post('/start', fields, { 'sec-fetch-site': 'cross-site' }),
    ]
    expect(answers.map(({ status }) => status)).toEqual([403, 403, 403])
    expect(await query('select 1 from conversations')).toEqual([])
  })
})

describe('conversations', () => {
  test('a double click starts one, and a mistake keeps the form', async () => {
    const operator = await signIn()
    const fields = { nonce: 'n', sender: ANN, to: `Bob <${BOB}>\r\n\r\n`, text: MARKUP }
    const mistaken = await operator.post('/start', { ...fields, to: 'bob' })
    expect(mistaken.status).toBe(400)
    expect(mistaken.html).toContain('to: is not an email address')
    expect(mistaken.html).toContain(MARKUP_AS_TEXT)

    await Promise.all([operator.post('/start', fields), operator.post('/start', fields)])
    const { conversations } = (await api('GET', '/conversations')).body
    expect(conversations).toMatchObject([{ participants: [ANN, BOB] }])
  })

  test('are found by address or id, and show their deliveries and files', async () => {
    const { id } = await start({ attachments: [file('a.html', '<script>', 'text/html')] })
    await drained()
    const { get } = await signIn()
    expect((await get(`/conversations?find=${BOB.toUpperCase()}`)).html).toContain('Blue bike')
    expect((await get(`/conversations?find=${STRANGER}`)).html).not.toContain('Blue bike')
    expect((await get(`/conversations?find=${id}`)).headers.get('location')).toContain(id)
    expect((await get(`/conversations/${id}`)).html).toContain(`>sent</span>${BOB}`)
    const { headers } = await get(`/conversations/${id}/files/1/1`)
    expect(headers.get('content-type')).toBe('application/octet-stream')
  })

  test('mark a system message, and say who can see a note', async () => {
    const { id } = await start()
    await api('POST', `/conversations/${id}`, { kind: 'system', text: 'Paid', audience: [BOB] })
    const { html } = await (await signIn()).get(`/conversations/${id}`)
    const [note] = /<li id="m2".*?class="deliveries"/s.exec(html)
    expect(note).toContain('System')
    expect(note).toMatch(new RegExp(`private note.*${BOB}`, 'is'))
    expect(note).not.toContain(ANN)
  })

  test('are found by their words, which are shown as text', async () => {
    const { id } = await start({ text: `A café ${MARKUP}` })
    await skipAhead(MINUTE)
    await drained('search')
    const { get } = await signIn()
    const { headers } = await get('/conversations?find=CAFE')
    expect(headers.get('location')).toBe('/console/search?q=CAFE')
    const { html } = await get('/search?q=CAFE')
    expect(html).toContain(`A café ${MARKUP_AS_TEXT}`)
    expect(html).toContain(`/console/conversations/${id}?before=2#m1`)
    expect((await get('/search?q=tea')).html).toContain('No message has')
    configure({ SEARCH: undefined })
    expect((await get('/conversations?find=cafe')).status).toBe(200)
    expect((await get('/search?q=cafe')).html).toContain('SEARCH')
  })

  test('a long list has further pages', async () => {
    await start({ subject: 'The oldest' })
    await skipAhead(MINUTE)
    for (let count = 0; count < 30; count++) await api('POST', '/conversations', {})
    const { get } = await signIn()
    const { html } = await get('/conversations')
    expect(html).not.toContain('The oldest')
    const [, next] = /href="\/console([^"]+)">Next page/.exec(html)
    expect((await get(next)).html).toContain('The oldest')
  })
})

describe('held mail', () => {
  async function holdOne() {
    const { id, personal } = await start()
    await write({ from: STRANGER, to: personal[BOB], subject: MARKUP, text: MARKUP })
    const [held] = await inboundLog()
    return { id, path: `/inbound/${held.id}`, ...(await signIn()) }
  }

  test('shows its reason, text and raw copy, all as text', async () => {
    const { path, get } = await holdOne()
    for (const { html } of [await get('/inbound?status=held'), await get(path)]) {
      expect(html).toContain('from an address that is not in the conversation')
      expect(html).toContain(MARKUP_AS_TEXT)
      expect(html).not.toContain('<img src=x')
    }
    expect((await get(`${path}/raw`)).headers.get('content-disposition')).toMatch(/^attachment/)
  })

  test('is released only once the operator has chosen its author', async () => {
    const { id, path, post } = await holdOne()
    expect((await post(`${path}/release`, { as: '' })).status).toBe(400)
    const click = () => post(`${path}/release`, { as: BOB, nonce: 'n' })
    expect([(await click()).status, (await click()).status]).toEqual([303, 303])
    expect((await messagesOf(id)).map(({ sender }) => sender)).toEqual([ANN, BOB])
  })

  test('its sender joins if that is the choice', async () => {
    const { id, path, get, post } = await holdOne()
    expect((await get(path)).html).toContain(`value="sender">${STRANGER}, who joins`)
    await post(`${path}/release`, { as: 'sender' })
    expect((await messagesOf(id))[1].sender).toBe(STRANGER)
  })
})

describe('the queue', () => {
  async function holdForReview() {
    configure({ ...WEBHOOK, REVIEW_URL: 'https://reviewer.test/' })
    outside.hosts['reviewer.test'] = () => Response.json({ action: 'hold' })
    const { id, page, personal } = await start()
    await submit(page[BOB], { text: MARKUP })
    const [held] = await inboundLog()
    return { id, personal, path: `/queue/${held.id}`, ...(await signIn()) }
  }

  test('shows what waits as text, and releases it once', async () => {
    const { id, personal, path, get, post } = await holdForReview()
    await write({ from: STRANGER, to: personal[BOB], text: 'Who am I?' })
    const { html } = await get('/queue')
    for (const words of [MARKUP_AS_TEXT, 'Written in a browser', 'Who am I?'])
      expect(html).toContain(words)
    expect(html.match(/\/queue\/\w+\/release/g)).toEqual([`${path}/release`])
    for (const _ of [1, 2]) expect((await post(`${path}/release`, { nonce: 'n' })).status).toBe(303)
    expect((await messagesOf(id)).slice(1)).toMatchObject([
      { sender: BOB, via: 'page', text: MARKUP },
    ])
  })

  test.each([
    ['reject', 'declined', 1],
    ['discard', 'discarded', 0],
  ])('%s ends the wait for good', async (action, reason, notices) => {
    const { id, path, get, post } = await holdForReview()
    for (const _ of [1, 2]) expect((await post(`${path}/${action}`)).status).toBe(303)
    expect(await inboundLog()).toMatchObject([{ status: 'rejected', reason }])
    expect((await get('/queue')).html).toContain('Nothing is waiting.')
    expect((await post(`${path}/release`, { nonce: 'n' })).status).toBe(409)
    expect((await mailbox(BOB)).filter(({ text }) => text.includes('not accepted'))).toHaveLength(
      notices,
    )
    expect(await messagesOf(id)).toHaveLength(1)
  })

  test('a discarded mail stays so when it comes again', async () => {
    const { personal } = await start()
    const mail = {
      from: STRANGER,
      to: personal[BOB],
      headers: { 'Message-ID': '<1@elsewhere.example>' },
    }
    await write(mail)
    await (await signIn()).post(`/queue/${(await inboundLog())[0].id}/discard`)
    await write(mail)
    expect(await inboundLog()).toMatchObject([{ reason: 'discarded' }])
  })

  test('its sender can be blocked, and unblocked', async () => {
    const { id, personal, get, post } = await holdForReview()
    await write({ from: 'bob+x@buyer.example', to: personal[BOB], verdict: 'pass' })
    await write({ from: STRANGER, to: personal[BOB] })
    const asBob = async () =>
      (await api('POST', `/conversations/${id}`, { sender: BOB, text: 'Hi' })).status
    const offered = (await get('/queue')).html.match(/(?<=name="email" value=")[^"]+/g)
    expect(offered).toEqual([BOB, BOB])
    await post('/blocked/add', { email: BOB.toUpperCase() })
    expect(await asBob()).toBe(403)
    for (const path of ['/blocked', '/queue', `/conversations/${id}`])
      expect((await get(path)).html).toContain('Unblock')
    await post('/blocked/lift', { email: BOB })
    expect((await get('/blocked')).html).toContain('Nobody is blocked.')
    expect(await asBob()).toBe(201)
  })
})

describe('failures', () => {
  test('a bounce is retried once its suppression is lifted', async () => {
    const { id } = await start()
    await drained()
    await query("update outbox set status = 'bounced', error = 'No such user'")
    await query("insert into suppressions values (?, 0, 'bounced', 'No such user')", BOB)
    const { get, post } = await signIn()
    const { html } = await get('/failures')
    expect(html).toContain(BOB)
    const [, retry] = /action="\/console([^"]+retry)"/.exec(html)

    expect((await post(retry)).html).toContain('Lift the suppression first')
    expect((await get('/suppressions')).html).toContain(BOB)
    await post('/suppressions/lift', { email: BOB })
    await skipAhead(MINUTE)
    expect((await post(retry)).status).toBe(303)
    await drained()
    expect(await deliveriesOf(id)).toMatchObject([{ status: 'sent' }])
    expect(outside.mailApi.sent).toHaveLength(2)
  })

  test("webhooks are retried singly or all at once, an inbox's too", async () => {
    configure(WEBHOOK)
    outside.application.answer = () => new Response(null, { status: 410 })
    await start()
    await api('POST', '/inboxes', { address: 'sales', participants: ANN })
    await write({ from: STRANGER, to: 'sales@reply.example.com' })
    await drained()
    outside.application.answer = undefined
    const { get, post } = await signIn()
    const { html } = await get('/failures')
    expect(html).toContain('Retry all failed webhooks (3)')
    await post(/\/failures\/inboxes-[\w-]+\/retry/.exec(html)[0])
    await drained()
    expect(outside.application.events).toMatchObject([{ type: 'inbound.held' }])
    await post('/failures/webhooks')
    await drained()
    expect(outside.application.events).toHaveLength(3)
    expect((await get('/failures')).html).toContain('Nothing has failed.')
  })
})

describe('the set-up check', () => {
  test('finds nothing wrong with a working service, and calls nobody', async () => {
    configure({ INBOUND_SECRET: 'test-inbound-secret-0123456789abcdef' })
    const { personal } = await start()
    await write({ from: BOB, to: personal[BOB] })
    await drained()
    const operator = await signIn()
    const calls = []
    globalThis.fetch = async (input) => Response.json(calls.push(input))
    expect((await operator.get('/setup')).html).toContain('Nothing is missing or failing.')
    expect(calls).toEqual([])
  })

  test.each([
    [{}, 'No mail has been received yet'],
    [{ MAIL_PROVIDER: 'cloudflare', EMAIL: undefined }, 'no send_email binding named EMAIL'],
    [{ PUBLIC_URL: 'http://talk.example.com' }, 'PUBLIC_URL is plain http'],
    [{ UNVERIFIED_SENDERS: 'accept' }, 'Set it to hold'],
    [{ API_KEY: `${SETTINGS.API_KEY},password` }, 'Easy to guess: API_KEY'],
    [{ FILES: { head: () => Promise.reject(new Error('R2 is down')) } }, 'R2 is down'],
  ])('with %o it says "%s"', async (settings, words) => {
    const operator = await signIn()
    configure(settings)
    expect((await operator.get('/setup')).html).toContain(words)
  })

  test('names a sweep that has stopped, and a reviewer that is down', async () => {
    configure({ ...WEBHOOK, WEBHOOK_URL: undefined, REVIEW_URL: 'https://reviewer.test/' })
    outside.hosts['reviewer.test'] = () => new Response(null, { status: 500 })
    const { personal } = await start()
    await write({ from: BOB, to: personal[BOB] })
    await visit('/health')
    await drained()
    await skipAhead(HOUR)
    const { html } = await (await signIn()).get('/setup')
    expect(html).toContain('The sweep has not finished')
    expect(html).toContain('REVIEW_URL has given no valid answer about 1 ')
  })

  test('names a refused mail key, and overdue work', async () => {
    outside.mailApi.answer = () => Response.json({ message: 'API key is invalid' }, { status: 401 })
    await start()
    await until(async () => (await query('select 1 from outages')).length > 0)
    await query('update outbox set due = 1')
    const { html } = await (await signIn()).get('/setup')
    expect(html).toContain('Check MAIL_API_KEY')
    expect(html).toContain('Work is overdue')
  })
})

describe('the local mailbox', () => {
  async function bobsMail() {
    configure({ MAIL_PROVIDER: 'local' })
    const conversation = await start()
    await drained()
    return { ...conversation, path: `/mailbox/${conversation.id}-1-2`, ...(await signIn()) }
  }

  test("a mail's HTML is served only in a sandbox", async () => {
    const { path, get } = await bobsMail()
    expect((await get(path)).html).toMatch(/<iframe[^>]* sandbox="allow-popups[\w -]*"/)
    const policy = (await get(`${path}/html`)).headers.get('content-security-policy')
    expect(policy).toMatch(/^sandbox .*default-src 'none'/)
    expect(policy).not.toMatch(/allow-scripts|allow-same-origin/)
  })

  test('a reply is quoted, goes through the pipeline, and posts once', async () => {
    const { id, path, post } = await bobsMail()
    const fields = { nonce: 'n', from: BOB, text: 'Größe?\r\nOK', files: new File(['x'], 'a.txt') }
    await post(path, fields)
    await post(path, fields)
    expect((await messagesOf(id)).slice(1)).toMatchObject([
      { sender: BOB, via: 'mail', text: 'Größe?\nOK', attachments: [{ filename: 'a.txt' }] },
    ])
    const [logged] = await inboundLog()
    expect(logged.source).toBe('mailbox')
    expect((await api('GET', `/inbound/${logged.id}/raw`)).text).toContain('> It is for sale.')
  })

  test('an .eml can be pasted or uploaded', async () => {
    const { id, personal, post } = await bobsMail()
    const eml = (text, to = personal[BOB]) => mime({ from: BOB, to, text })
    await post('/mailbox/paste', { source: eml('Pasted') })
    const saved = new File([eml('Uploaded', STRANGER)], 'saved.eml')
    expect((await post('/mailbox/paste', { file: saved })).status).toBe(400)
    await post('/mailbox/paste', { file: saved, to: personal[BOB] })
    expect((await messagesOf(id)).slice(1).map(({ text }) => text)).toEqual(['Pasted', 'Uploaded'])
  })
})

describe('the API reference', () => {
  test('needs no key, has every route and webhook, and loads nothing from elsewhere', async () => {
    const { status, html } = await visit('/docs')
    expect(status).toBe(200)
    const links = Array.from(html.matchAll(/(?:href|src)="([^"]*)"/g), ([, url]) => url)
    const anchors = links.filter((url) => url.startsWith('#')).map((url) => url.slice(1))
    for (const id of [...Object.keys(routes), ...anchors]) expect(html).toContain(`id="${id}"`)
    for (const type of WEBHOOK_TYPES) expect(html).toContain(`<code>${type}</code>`)
    for (const url of links.filter((each) => !each.startsWith('#'))) {
      expect(url).toMatch(/^\/\w/)
      expect((await visit(url)).status, url).toBe(200)
    }
  })

  test('each example body is one that its route takes', async () => {
    const { html } = await visit('/docs')
    const entities = { quot: '"', lt: '<', gt: '>', '#39': "'", amp: '&' }
    const page = html.replace(/&(#?\w+);/g, (_, name) => entities[name])
    for (const [id, { request }] of Object.entries(routes)) {
      const schema = request?.body?.content['application/json'].schema
      if (!schema) continue
      const [, body] = new RegExp(`id="${id}".*?-d '(.*?)'</pre>`, 's').exec(page)
      expect(schema.safeParse(JSON.parse(body)).error, id).toBeUndefined()
    }
  })
})
