import { env as bindings } from 'cloudflare:workers'
import type { Env } from '../../../src/index.ts'
import { intercepted } from '../../../test/support/faults.ts'
import type { Call } from '../call.ts'
import service, { Conversation as Unobserved } from './service.ts'

// The real Worker, which reports each call that it makes and waits until the report is taken.

const { OBSERVER } = bindings as unknown as { OBSERVER: Fetcher }

/** There only under V8's --expose-gc. */
const { gc } = globalThis as { gc?: () => void }

const tell = (call: Call): Promise<Response> =>
  OBSERVER.fetch('http://observer/', { method: 'POST', body: JSON.stringify(call) })

async function report(call: Call): Promise<void> {
  await tell(call)
  if (!gc) return
  // The second run waits for the buffers that the first set free.
  gc()
  gc()
  await tell({ ...call, collected: true })
}

type Run<T> = () => Promise<T>
type Statement = { sql: string; real: D1PreparedStatement }

async function d1Call(
  to: Call['to'],
  run: Run<unknown>,
  statements: Statement[],
): Promise<unknown> {
  const answer = await run()
  let results = [answer].flat() as D1Result[]
  // `raw()` gives no counts, so a read made with it is made again.
  const [first] = statements
  if (!results[0]?.meta && first?.sql.startsWith('select')) results = [await first.real.all()]
  const sum = (count: 'rows_read' | 'rows_written'): number =>
    results.reduce((total, { meta }) => total + meta[count], 0)
  await report({
    to,
    statements: statements.length,
    read: sum('rows_read'),
    written: sum('rows_written'),
  })
  return answer
}

async function reported<T>(to: Call['to'], run: Run<T>): Promise<T> {
  await report({ to })
  return run()
}

const observedD1 = (to: Call['to'], binding: D1Database): unknown =>
  intercepted(binding, (_sql: string, run: Run<unknown>, statements: Statement[]) =>
    d1Call(to, run, statements),
  )

const observed = (env: Env): Env =>
  ({
    ...env,
    DB: observedD1('d1', env.DB),
    SEARCH: env.SEARCH && observedD1('search', env.SEARCH),
    FILES: intercepted(env.FILES, (_what: string, run: Run<unknown>) => reported('r2', run)),
  }) as unknown as Env

const realFetch = globalThis.fetch
globalThis.fetch = (input, init) => reported('mail', () => realFetch(input, init))

export class Conversation extends Unobserved {
  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, observed(env))
  }
}

const REPORTED_BYTES = 2 * 1024 * 1024

/** A streamed answer may do its work between calls. */
function reportingProgress(): TransformStream<Uint8Array, Uint8Array> {
  let unreported = Number.POSITIVE_INFINITY
  return new TransformStream({
    async transform(chunk, controller) {
      unreported += chunk.length
      if (unreported >= REPORTED_BYTES) {
        unreported = 0
        await report({ to: 'client' })
      }
      controller.enqueue(chunk)
    },
  })
}

export default {
  async fetch(request, env, ctx) {
    const answer = await service.fetch(request, observed(env), ctx)
    return new Response(answer.body?.pipeThrough(reportingProgress()), answer)
  },
} satisfies ExportedHandler<Env>
