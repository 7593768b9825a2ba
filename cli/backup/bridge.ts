import { randomUUID } from 'node:crypto'
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { claimPort } from '../local/port.ts'
import { BRIDGE_ENTRY } from '../package-files.ts'
import { UserError } from '../user-error.ts'
import { withDevServer } from '../wrangler/dev-server.ts'
import type { Setup } from '../wrangler/process.ts'

/** D1 does not retry a write, and every call here is safe to repeat. */
const PAUSES_MS = [200, 1000, 4000]
const ANSWER_MS = 300_000

export type Row = Record<string, unknown>

export interface Statement {
  sql: string
  params?: unknown[]
}

export interface StoredObject {
  key: string
  size: number
  etag: string
}

interface Call {
  method?: string
  query: Record<string, string>
  body?: string | Uint8Array
}

/** The database and the bucket, by way of ./bridge-worker.ts. */
export class Bridge {
  readonly #url: string
  readonly #token: string
  readonly #stop: AbortSignal

  constructor(url: string, token: string, stop: AbortSignal) {
    this.#url = url
    this.#token = token
    this.#stop = stop
  }

  async #call<T>(
    path: string,
    { query, ...init }: Call,
    read: (response: Response) => Promise<T>,
  ): Promise<T> {
    const url = `${this.#url}${path}?${new URLSearchParams(query)}`
    const headers = { authorization: `Bearer ${this.#token}` }
    for (let tries = 0; ; tries++) {
      this.#stop.throwIfAborted()
      try {
        const response = await fetch(url, {
          ...init,
          headers,
          signal: AbortSignal.timeout(ANSWER_MS),
        })
        if (!response.ok) throw new Error((await response.text()).slice(0, 500))
        return await read(response)
      } catch (error) {
        const pause = PAUSES_MS[tries]
        if (!pause) throw new UserError(`The storage failed: ${error}\nRun this again to go on.`)
        await sleep(pause, undefined, { signal: this.#stop })
      }
    }
  }

  /** Runs the statements as one transaction, and gives the rows of each. */
  batch(statements: Statement[], database: 'DB' | 'SEARCH' = 'DB'): Promise<Row[][]> {
    const call = { method: 'POST', query: { database }, body: JSON.stringify(statements) }
    return this.#call('/sql', call, (response) => response.json() as Promise<Row[][]>)
  }

  async query(sql: string, ...params: unknown[]): Promise<Row[]> {
    return (await this.batch([{ sql, params }])).flat()
  }

  async listObjects(): Promise<StoredObject[]> {
    type Page = { objects: StoredObject[]; cursor?: string }
    const objects: StoredObject[] = []
    for (let cursor: string | undefined = ''; cursor !== undefined; ) {
      const call: Call = { query: { cursor } }
      const page = await this.#call('/objects', call, (answer) => answer.json() as Promise<Page>)
      objects.push(...page.objects)
      cursor = page.cursor
    }
    return objects
  }

  /** Gives nothing if the object has been deleted. */
  getObject(key: string): Promise<{ etag: string; bytes: Uint8Array } | undefined> {
    return this.#call('/object', { query: { key } }, async (response) => {
      const etag = response.headers.get('x-etag')
      if (etag === null) return undefined
      const bytes = new Uint8Array(await response.arrayBuffer())
      if (String(bytes.length) !== response.headers.get('x-size'))
        throw new Error('A file was cut short.')
      return { etag, bytes }
    })
  }

  async putObject(key: string, body: Uint8Array): Promise<void> {
    await this.#call('/object', { method: 'PUT', query: { key }, body }, (answer) => answer.text())
  }
}

/** With no `localFlags`, the bindings lead to the account, and the databases need their ids. */
export async function withBridge(
  setup: Setup,
  localFlags: string[] | undefined,
  task: (bridge: Bridge) => Promise<void>,
): Promise<void> {
  const { name, account_id, compatibility_date, d1_databases, r2_buckets } = setup.config
  const token = randomUUID()
  const remote = !localFlags
  const config = {
    name: `${name}-backup`,
    main: BRIDGE_ENTRY,
    account_id,
    compatibility_date,
    d1_databases: d1_databases.map((database) => ({ ...database, remote })),
    r2_buckets: r2_buckets.map((bucket) => ({ ...bucket, remote })),
    vars: { TOKEN: token },
  }
  // Wrangler watches its configuration, which another command in the same folder would overwrite.
  const scratch = join(setup.scratch, 'bridge')
  mkdirSync(scratch)
  await withDevServer(
    { ...setup, config, scratch },
    localFlags ?? [],
    await claimPort('0'),
    ({ url }) => task(new Bridge(url, token, setup.stop)),
  )
}
