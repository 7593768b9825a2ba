import { env } from 'cloudflare:workers'
import { Webhook } from 'standardwebhooks'
import { beforeEach, describe, expect, it } from 'vitest'
import { lastExamination } from '../../src/doctor/last-examination.ts'
import worker from '../../src/index.ts'
import { MINUTE } from '../../src/lib/time.ts'
import { openStore } from '../../src/store/store.ts'
import { dkimSigner } from '../support/dkim-signer.ts'
import { SETTINGS } from '../support/settings.ts'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import { inboundLog, mime } from '../support/story.ts'
import {
  configure,
  ownTables,
  query,
  receive,
  request,
  skipAhead,
  storedKeys,
  until,
} from '../support/worker.ts'
import { postHook } from './providers/post-hook.ts'
import { submit, visit } from './web/browsing.ts'

const DOMAIN = SETTINGS.MAIL_DOMAIN
const INBOUND_SECRET = 'test-inbound-secret-0123456789'
const TYPES = { MX: 15, TXT: 16 }

/** DNS records by type and name, and what becomes of a mail once Resend has it. */
let world

async function comeBack({ to: [to], subject, text, headers }) {
  const raw = mime({ from: to, to, subject, text, headers, verdict: world.verdict })
  return receive({ from: `bounces@send.${DOMAIN}`, to, raw: await world.signer.sign(raw) })
}

function report({ tags }, id) {
  const data = { email_id: id, tags: Object.fromEntries(tags.map((tag) => [tag.name, tag.value])) }
  const body = JSON.stringify({ type: world.event.type, data: { ...data, ...world.event.data } })
  return postHook(
    { path: '/events/resend', headers: { 'content-type': 'application/json' }, body },
    INBOUND_SECRET,
  )
}

let resolvers = 0

beforeEach(async () => {
  const signer = await dkimSigner(DOMAIN, { selector: 'own' })
  world = {
    signer,
    isRouted: true,
    event: { type: 'email.delivered' },
    MX: { [DOMAIN]: ['10 route1.mx.cloudflare.net.', '20 route2.mx.cloudflare.net.'] },
    TXT: {
      [signer.name]: [signer.record],
      [`send.${DOMAIN}`]: ['site-verification=1', 'v=spf1 include:amazonses.com ~all'],
      '_dmarc.example.com': ['v=DMARC1; p=reject; rua=mailto:reports@example.com'],
    },
  }
  // DKIM keys are cached for each resolver.
  configure({
    ...WEBHOOK,
    INBOUND_SECRET,
    WEBHOOK_EVENTS: 'all',
    DNS_URL: `https://dns.test/${resolvers++}`,
  })
  outside.hosts['dns.test'] = ({ url }) => {
    const { name, type } = Object.fromEntries(new URL(url).searchParams)
    const Answer = world[type][name]?.map((data) => ({
      type: TYPES[type],
      data: type === 'TXT' ? `"${data}"` : data,
    }))
    return Response.json({ Status: world.dnsStatus ?? (Answer ? 0 : 3), Answer })
  }
  outside.mailApi.answer = async (_, mail) => {
    if (world.refusal) return world.refusal
    const id = crypto.randomUUID()
    if (world.isRouted) await comeBack(mail)
    if (world.event) await report(mail, id)
    return Response.json({ id })
  }
})

const call = (wait, key = SETTINGS.API_KEY) =>
  request(`/doctor?wait=${wait}`, { method: 'POST', headers: { authorization: `Bearer ${key}` } })

async function doctor(wait = 0) {
  const { findings } = await (await call(wait)).json()
  return Object.fromEntries(findings.map(({ name, ...finding }) => [name, finding]))
}

const notOk = (findings) => Object.keys(findings).filter((name) => findings[name].level !== 'ok')

async function leftBehind() {
  const left = await storedKeys()
  for (const table of await ownTables()) {
    if (table !== 'bookmarks') left.push(...(await query(`select * from ${table}`)))
  }
  return left
}

describe('a sound deployment', () => {
  it.each(['', 'reply+'])(
    'passes every leg and leaves nothing, with the prefix "%s"',
    async (REPLY_PREFIX) => {
      configure({ REPLY_PREFIX })
      const findings = await doctor()

      expect(notOk(findings)).toEqual([])
      expect(findings).toMatchObject({
        Database: {},
        MX: { detail: expect.stringContaining('route1.mx.cloudflare.net') },
        SPF: { detail: expect.stringContaining(`send.${DOMAIN}`) },
        DKIM: { detail: expect.stringContaining(world.signer.name) },
        DMARC: { detail: expect.stringContaining('reject') },
        'Mail out': {},
        'Mail in': { detail: expect.stringContaining('“email”') },
        Verdict: { detail: expect.stringContaining('“pass”') },
        'Delivery event': { detail: expect.stringContaining('delivered') },
      })
      expect(outside.mailApi.calls[0].to[0].startsWith(REPLY_PREFIX)).toBe(true)
      expect(await leftBehind()).toEqual([])
      const events = outside.application.calls.map(({ body, headers }) =>
        new Webhook(WEBHOOK.WEBHOOK_SECRET).verify(body, headers),
      )
      expect(events).toEqual([{ type: 'webhook.test', timestamp: expect.any(String), data: {} }])
      const kept = await lastExamination(openStore(env.DB, env.FILES))
      expect(kept.findings).toContainEqual({ name: 'Mail in', ...findings['Mail in'] })
    },
  )

  it.each(['+', '/'])('finds a DKIM key whose base64 starts with %s', async (first) => {
    world.TXT[world.signer.name] = [`v=DKIM1; k=ed25519; p=${first}${'A'.repeat(42)}=`]
    expect((await doctor()).DKIM.level).toBe('ok')
  })

  it("waits for Cloudflare's mail and event, which come after the send call", async () => {
    let mail
    const send = async (given) => {
      mail = given
      return { messageId: '<one@cloudflare.example>' }
    }
    configure({ MAIL_PROVIDER: 'cloudflare', EMAIL: { send } })
    world.TXT[`send.${DOMAIN}`] = ['v=spf1 include:_spf.mx.cloudflare.net ~all']
    const running = doctor(30)

    await until(() => mail)
    await scheduler.wait(50)
    await comeBack({ ...mail, to: [mail.to] })
    const payload = { messageId: 'one@cloudflare.example' }
    const body = { type: 'cf.email.sending.message.delivered', payload }
    await worker.queue({ messages: [{ body, attempts: 1, ack() {} }] }, env)
    expect(notOk(await running)).toEqual([])
    expect(await leftBehind()).toEqual([])
  })

  it('takes a mail that comes too late without a bounce, and the next run deletes it', async () => {
    world.isRouted = false
    await doctor()
    expect(await comeBack(outside.mailApi.calls[0])).toEqual({ rejection: undefined })
    expect(await inboundLog()).toMatchObject([{ status: 'ignored', reason: 'own-mail' }])
    await skipAhead(6 * MINUTE)
    await doctor()
    expect(await leftBehind()).toEqual([])
  })
})

const txt =
  (name, ...records) =>
  () =>
    Object.assign(world.TXT, { [name]: records })
const mx =
  (...records) =>
  () =>
    Object.assign(world.MX, { [DOMAIN]: records })
const set = (fields) => () => Object.assign(world, fields)
const answering = (status) => () => {
  outside.application.answer = () => new Response(null, { status })
}
const SPF = `send.${DOMAIN}`

it.each([
  ['no MX', mx(), 'MX', 'problem', 'email routing enable'],
  ['a null MX', mx('0 .'), 'MX', 'problem', 'email routing enable'],
  ['two services', mx('1 a.mx.cloudflare.net.', '5 smtp.google.com.'), 'MX', 'warning', 'Remove'],
  [
    'a closed hook',
    () => {
      mx('10 MXA.mailgun.org.')()
      configure({ INBOUND_SECRET: undefined })
    },
    'MX',
    'problem',
    'MAILGUN_SIGNING_KEY',
  ],
  ['no SPF', txt(SPF), 'SPF', 'problem', 'at Resend'],
  ['two SPF records', txt(SPF, 'v=spf1 a ~all', 'v=spf1 mx ~all'), 'SPF', 'problem', 'Merge'],
  ['an open SPF', txt(SPF, 'v=spf1 +all'), 'SPF', 'warning', '~all'],
  ["another's SPF", txt(SPF, 'v=spf1 mx -all'), 'SPF', 'warning', 'include:amazonses.com'],
  ['a revoked key', txt(`own._domainkey.${DOMAIN}`, 'v=DKIM1; p='), 'DKIM', 'problem', 'at Resend'],
  [
    "another's signature",
    async () => set({ signer: await dkimSigner('provider.example') })(),
    'DKIM',
    'problem',
    'at Resend',
  ],
  ['no key', txt(`own._domainkey.${DOMAIN}`), 'Verdict', 'warning', 'raw mail'],
  ['no DMARC', txt('_dmarc.example.com'), 'DMARC', 'warning', `_dmarc.${DOMAIN}`],
  ['a bad policy', txt(`_dmarc.${DOMAIN}`, 'v=DMARC1; p=block'), 'DMARC', 'problem', 'p=none'],
  ['broken DNS', set({ dnsStatus: 2 }), 'MX', 'problem', 'DNS_URL'],
  ['DNS off', () => configure({ DNS_URL: 'off' }), 'DNS', 'warning', 'Remove'],
  [
    'a bad key',
    () =>
      set({
        refusal: Response.json(
          { name: 'invalid_api_key', message: 'API key is invalid' },
          { status: 403 },
        ),
      })(),
    'Mail out',
    'problem',
    'MAIL_API_KEY',
  ],
  ['no route', set({ isRouted: false }), 'Mail in', 'problem', `*@${DOMAIN}`],
  ['failed DMARC', set({ verdict: 'fail' }), 'Verdict', 'problem', 'at Resend'],
  ['no event', set({ event: undefined }), 'Delivery event', 'warning', '/events/resend'],
  [
    'a bounce',
    set({
      isRouted: false,
      event: {
        type: 'email.bounced',
        data: { bounce: { type: 'Permanent', message: 'No such user' } },
      },
    }),
    'Delivery event',
    'problem',
    'way in',
  ],
  ['a wrong webhook secret', answering(401), 'Test event', 'problem', 'WEBHOOK_SECRET'],
  ['a redirect', answering(301), 'Test event', 'problem', 'Redirects'],
  ['a skipped Worker', answering(522), 'Test event', 'problem', 'global_fetch_strictly_public'],
  [
    'a mistyped setting',
    () => configure({ AUTHSERV_DI: 'mx.example' }),
    'Setting names',
    'warning',
    'secret delete',
  ],
  [
    'mail that is kept',
    () => configure({ MAIL_PROVIDER: 'local' }),
    'Mail out',
    'warning',
    'provider',
  ],
])('finds %s, and names the remedy', async (_, breakIt, name, level, remedy) => {
  await breakIt()
  expect((await doctor())[name]).toMatchObject({ level, remedy: expect.stringContaining(remedy) })
  expect(await leftBehind()).toEqual([])
})

it("shows its last result on the console's set-up page", async () => {
  const signedIn = await submit('/console/sign-in', { key: SETTINGS.API_KEY })
  const headers = { cookie: signedIn.headers.get('set-cookie').split(';')[0] }
  expect((await visit('/console/setup', { headers })).html).not.toContain('DMARC')
  txt('_dmarc.example.com')()
  await doctor()
  expect((await visit('/console/setup', { headers })).html).toContain('v=DMARC1; p=quarantine')
})

it('sends nothing without the key, or for too long a wait', async () => {
  expect((await call(0, 'wrong-key')).status).toBe(401)
  expect((await call(241)).status).toBe(400)
  expect([outside.mailApi.calls, outside.application.calls]).toEqual([[], []])
})

it("rejects mail to an address that only looks like the test mail's", async () => {
  const to = `doctor${'a'.repeat(14)}.${'a'.repeat(20)}@${DOMAIN}`
  expect((await comeBack({ to: [to] })).rejection).toBeDefined()
})
