import { once } from 'node:events'
import { readdir, readFile } from 'node:fs/promises'
import { Agent, type IncomingMessage, request } from 'node:http'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { convertV4MiniflareOptions, Miniflare, Response } from 'miniflare'
import { SETTINGS } from '../../test/support/settings.ts'
import { bundle, ROOT } from './bundle.ts'
import type { Call } from './call.ts'

process.env.CLOUDFLARE_CF_FETCH_ENABLED = 'false'

export const COMPATIBILITY_DATE = '2026-12-01'
export const WORKER_NAME = 'measured'

/** Until the alarm that follows a change has run. */
export const ALARMS_MS = 5500
/** An object leaves memory after ten idle seconds, which start when its alarm has run. */
export const ASLEEP_MS = ALARMS_MS + 12_500

const UNCAPPED = { SENDER_RATE_CAP: '1000000', CONVERSATION_RATE_CAP: '1000000' }
const FLOOR_TABLE = 'create table posts (conversation text, sender text, text text, sent integer)'
/** `SEARCH=off` measures a deployment without search: the Worker looks for no other name. */
const SEARCH_BINDING = process.env.SEARCH === 'off' ? 'UNUSED' : 'SEARCH'
const PATIENCE_MS = 120_000

/** What a measured Worker is given. Whatever it fetches goes to the stand-in mail API. */
export const BINDINGS = {
  bindings: { ...SETTINGS, ...UNCAPPED, DNS_URL: 'off' },
  d1Databases: ['DB', SEARCH_BINDING],
  r2Buckets: ['FILES'],
  durableObjects: { CONVERSATIONS: { className: 'Conversation', useSQLite: true } },
  outboundService: 'mail-api',
}

const COMMON = { compatibilityDate: COMPATIBILITY_DATE, modules: true, unsafeDirectSockets: [{}] }

export const mailApiWorker = async (LIMIT = 0) => ({
  ...COMMON,
  name: 'mail-api',
  script: await bundle('workers/mail-api.ts'),
  bindings: { LIMIT },
})

/** A mail as the service hands it to Resend. */
export interface SentMail {
  from: string
  text: string
  html: string
}

export interface Sending {
  path: string
  headers?: Record<string, string>
  /** With one, the request is a POST. */
  body?: string | Uint8Array
}

interface Setup {
  entry: 'floor' | 'raw-floor' | 'distant-floor' | 'service' | 'distant-service' | 'observed'
  settings?: Record<string, string>
  /** The mails a second that the mail API takes. */
  mailLimit?: number
  observe?(call: Call): unknown
  inspect?: boolean
}

export type Runtime = Awaited<ReturnType<typeof startRuntime>>

/** A workerd process with one Worker, its own storage and the stand-in mail API. */
export async function startRuntime({ entry, settings, mailLimit, observe, inspect }: Setup) {
  const OBSERVER = async (report: { json(): Promise<unknown> }): Promise<Response> => {
    await observe?.((await report.json()) as Call)
    return new Response()
  }
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      inspectorPort: inspect ? 0 : undefined,
      handleStructuredLogs: ({ level, message }) => level === 'error' && console.error(message),
      workers: [
        {
          ...COMMON,
          ...BINDINGS,
          name: WORKER_NAME,
          script: await bundle(`workers/${entry}.ts`),
          bindings: { ...BINDINGS.bindings, ...settings },
          serviceBindings: { OBSERVER },
          unsafeInspectorProxy: inspect,
        },
        await mailApiWorker(mailLimit),
      ],
    }),
  )
  const origin = await miniflare.unsafeGetDirectURL(WORKER_NAME)
  const mailApi = await miniflare.unsafeGetDirectURL('mail-api')
  const db = await miniflare.getD1Database('DB', WORKER_NAME)
  if (entry.endsWith('floor')) await db.exec(FLOOR_TABLE)
  else await migrate(db)

  const agent = new Agent({ keepAlive: true, timeout: 4000 })
  /** Throws unless the answer is a success. */
  async function open({ path, headers, body }: Sending): Promise<IncomingMessage> {
    const method = body === undefined ? 'GET' : 'POST'
    const sent = request(new URL(path, origin), { method, headers, agent }).end(body)
    const [answer] = (await once(sent, 'response')) as [IncomingMessage]
    if ((answer.statusCode ?? 500) < 300) return answer
    throw new Error(`${path} answered ${answer.statusCode}: ${await textOf(answer)}`)
  }

  const askMailApi = async <Answer>(path: string): Promise<Answer> =>
    (await fetch(new URL(path, mailApi))).json() as Promise<Answer>
  const mailCounts = () => askMailApi<{ taken: number; refused: number }>('/')

  return {
    db,
    search: await miniflare.getD1Database(SEARCH_BINDING, WORKER_NAME),
    open,
    send: async (sending: Sending): Promise<string> => textOf(await open(sending)),
    mailCounts,
    mailsTaken: async (): Promise<number> => (await mailCounts()).taken,
    lastMail: () => askMailApi<SentMail>('/last'),
    inspectorUrl: (): Promise<URL> => miniflare.getInspectorURL(),
    async [Symbol.asyncDispose](): Promise<void> {
      agent.destroy()
      await miniflare.dispose()
    },
  }
}

const textOf = async (answer: IncomingMessage): Promise<string> =>
  Buffer.concat(await answer.toArray()).toString()

type Database = Awaited<ReturnType<Miniflare['getD1Database']>>

export async function migrate(db: Database, root = ROOT): Promise<void> {
  const folder = join(root, 'migrations')
  const names = (await readdir(folder)).filter((name) => name.endsWith('.sql')).sort()
  const files = await Promise.all(names.map((name) => readFile(join(folder, name), 'utf8')))
  const statements = files.flatMap((file) => file.split('--> statement-breakpoint'))
  await db.batch(statements.map((sql) => db.prepare(sql)))
}

export async function until(
  what: string,
  check: () => Promise<boolean>,
  everyMs = 10,
): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS
  while (!(await check())) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting until ${what}`)
    await sleep(everyMs)
  }
}

/** Waits for mail and webhooks, and for the search index only if asked to. */
export const drained = ({ db }: Runtime, also?: 'search'): Promise<void> =>
  until(
    'the outbox is empty',
    async () =>
      !(await db
        .prepare(`select 1 from outbox where due is not null ${also ? '' : "and lane != 'search'"}`)
        .first()),
  )
