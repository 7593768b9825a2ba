import { once } from 'node:events'
import { readdir, readFile } from 'node:fs/promises'
import { Agent, type IncomingMessage, request } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { convertV4MiniflareOptions, Miniflare, Response } from 'miniflare'
import { SETTINGS } from '../../test/support/settings.ts'
import { bundle } from './bundle.ts'
import type { Call } from './call.ts'

process.env.CLOUDFLARE_CF_FETCH_ENABLED = 'false'

export const COMPATIBILITY_DATE = '2026-12-01'
export const WORKER_NAME = 'measured'

const UNCAPPED = { SENDER_RATE_CAP: '1000000', CONVERSATION_RATE_CAP: '1000000' }
const PATIENCE_MS = 120_000

export interface Sending {
  path: string
  headers?: Record<string, string>
  /** With one, the request is a POST. */
  body?: string | Uint8Array
}

interface Setup {
  entry: 'floor' | 'service' | 'observed'
  settings?: Record<string, string>
  observe?(call: Call): unknown
  inspect?: boolean
}

export type Runtime = Awaited<ReturnType<typeof startRuntime>>

/** A workerd process with one Worker, its own storage and the stand-in mail API. */
export async function startRuntime({ entry, settings, observe, inspect }: Setup) {
  const common = { compatibilityDate: COMPATIBILITY_DATE, modules: true, unsafeDirectSockets: [{}] }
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
          ...common,
          name: WORKER_NAME,
          script: await bundle(`workers/${entry}.ts`),
          bindings: { ...SETTINGS, ...UNCAPPED, DNS_URL: 'off', ...settings },
          d1Databases: ['DB'],
          r2Buckets: ['FILES'],
          durableObjects: { CONVERSATIONS: { className: 'Conversation', useSQLite: true } },
          serviceBindings: { OBSERVER },
          outboundService: 'mail-api',
          unsafeInspectorProxy: inspect,
        },
        { ...common, name: 'mail-api', script: await bundle('workers/mail-api.ts') },
      ],
    }),
  )
  const origin = await miniflare.unsafeGetDirectURL(WORKER_NAME)
  const mailApi = await miniflare.unsafeGetDirectURL('mail-api')
  const db = await miniflare.getD1Database('DB', WORKER_NAME)
  if (entry !== 'floor') await db.batch((await migrations()).map((sql) => db.prepare(sql)))

  const agent = new Agent({ keepAlive: true, timeout: 4000 })
  /** Throws unless the answer is a success. */
  async function open({ path, headers, body }: Sending): Promise<IncomingMessage> {
    const method = body === undefined ? 'GET' : 'POST'
    const sent = request(new URL(path, origin), { method, headers, agent }).end(body)
    const [answer] = (await once(sent, 'response')) as [IncomingMessage]
    if ((answer.statusCode ?? 500) < 300) return answer
    throw new Error(`${path} answered ${answer.statusCode}: ${await textOf(answer)}`)
  }

  return {
    db,
    open,
    send: async (sending: Sending): Promise<string> => textOf(await open(sending)),
    mailsTaken: async (): Promise<number> => Number(await (await fetch(mailApi)).text()),
    inspectorUrl: (): Promise<URL> => miniflare.getInspectorURL(),
    async [Symbol.asyncDispose](): Promise<void> {
      agent.destroy()
      await miniflare.dispose()
    },
  }
}

const textOf = async (answer: IncomingMessage): Promise<string> =>
  Buffer.concat(await answer.toArray()).toString()

async function migrations(): Promise<string[]> {
  const folder = new URL('../../migrations/', import.meta.url)
  const names = (await readdir(folder)).filter((name) => name.endsWith('.sql')).sort()
  const files = await Promise.all(names.map((name) => readFile(new URL(name, folder), 'utf8')))
  return files.flatMap((file) => file.split('--> statement-breakpoint'))
}

export async function until(what: string, check: () => Promise<boolean>): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS
  while (!(await check())) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting until ${what}`)
    await sleep(10)
  }
}

export const drained = ({ db }: Runtime): Promise<void> =>
  until(
    'the outbox is empty',
    async () => !(await db.prepare('select 1 from outbox where due is not null').first()),
  )
