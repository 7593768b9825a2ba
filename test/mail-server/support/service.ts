import { readdirSync, readFileSync } from 'node:fs'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'
import { expect } from 'vitest'
import { SETTINGS } from '../../support/settings.ts'
import { shared, textOf } from './machine.ts'

process.env.CLOUDFLARE_CF_FETCH_ENABLED = 'false'

export const ANN = 'ann@seller.example'
export const BOB = 'bob@buyer.example'

const MIGRATIONS = new URL('../../../migrations/', import.meta.url)

/** The real Worker. It calls no DNS, webhook or mail API: only the SMTP server, on loopback. */
export async function startService(SMTP_URL) {
  const logged = []
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      host: '127.0.0.1',
      port: 0,
      handleStructuredLogs: ({ message }) => logged.push(message),
      // The first release's date, with no flags: its wrangler.toml has to keep working.
      compatibilityDate: '2026-12-01',
      modules: [
        { type: 'ESModule', path: 'index.js', contents: textOf(shared('worker/index.js')) },
      ],
      bindings: { ...SETTINGS, DNS_URL: 'off', MAIL_PROVIDER: 'smtp', SMTP_URL },
      d1Databases: ['DB'],
      r2Buckets: ['FILES'],
      durableObjects: { CONVERSATIONS: { className: 'Conversation', useSQLite: true } },
    }),
  )
  const origin = await miniflare.ready
  const db = await miniflare.getD1Database('DB')
  const statements = readdirSync(MIGRATIONS)
    .filter((name) => name.endsWith('.sql'))
    .flatMap((name) =>
      readFileSync(new URL(name, MIGRATIONS), 'utf8').split('--> statement-breakpoint'),
    )
  await db.batch(statements.map((sql) => db.prepare(sql)))

  async function request(method, path, body?) {
    const response = await fetch(new URL(`/api/v1${path}`, origin), {
      method,
      headers: { authorization: `Bearer ${SETTINGS.API_KEY}`, 'content-type': 'application/json' },
      body: JSON.stringify(body),
    })
    if (!response.ok) throw new Error(`${path}: ${response.status} ${await response.text()}`)
    return response
  }
  const api = async (method, path, body?) => (await request(method, path, body)).json()
  const deliveries = async (id) =>
    (await api('GET', `/conversations/${id}/1/deliveries`)).deliveries

  /** Ann writes to Bob. Gives the conversation, with `personal` addresses by email. */
  async function start(fields = {}) {
    const first = { sender: `Ann <${ANN}>`, to: BOB, subject: 'Blue bike', text: 'It is for sale.' }
    const { id } = (await api('POST', '/conversations', { ...first, ...fields })).conversation
    const { participants } = await api('GET', `/conversations/${id}/participants`)
    return { id, personal: Object.fromEntries(participants.map((p) => [p.email, p['reply-to']])) }
  }

  return {
    port: Number(origin.port),
    logged,
    request,
    api,
    start,
    deliveries,
    /** Starts a conversation, and gives its one delivery once that has been tried. */
    async firstTry(fields = {}) {
      const conversation = await start(fields)
      let delivery
      const isTried = async () => {
        ;[delivery] = await deliveries(conversation.id)
        return delivery.status !== 'queued' || Boolean(delivery.last_error)
      }
      await expect.poll(isTried).toBe(true)
      return { ...delivery, conversation }
    },
    messages: async (id) => (await api('GET', `/conversations/${id}`)).conversation.messages,
    suppressed: async () => (await api('GET', '/suppressions')).suppressions.map((s) => s.email),
    stop: () => miniflare.dispose(),
  }
}

/** A plain mail, as text. */
export const mime = (headers, text) =>
  [
    ...Object.entries({
      ...headers,
      Subject: 'Re: Blue bike',
      'Message-ID': `<${crypto.randomUUID()}@client.example>`,
      'Content-Type': 'text/plain; charset=utf-8',
    }).map(([name, value]) => `${name}: ${value}`),
    '',
    `${text}\r\n`,
  ].join('\r\n')
