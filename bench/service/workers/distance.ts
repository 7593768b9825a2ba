import { intercepted } from '../../../test/support/faults.ts'
import { ADDED_MS, type Step } from '../call.ts'

// Puts D1 and R2 a network away, and logs what each request does. `POST /log` starts the next
// request's log, and `GET /log` gives them all. Locally, objects share the Worker's isolate.

const logs: Step[][] = [[]]
const currentLog = (): Step[] => logs.at(-1) ?? []

function distant<Env extends object>(env: Env, log: () => Step[]): Env {
  const { DB, FILES } = env as { DB: D1Database; FILES: R2Bucket }
  const via = (to: Step['to']) => async (_what: string, call: () => Promise<unknown>) => {
    log().push({ to, time: Date.now() })
    await scheduler.wait(ADDED_MS)
    return call()
  }
  return { ...env, DB: intercepted(DB, via('d1')), FILES: intercepted(FILES, via('r2')) }
}

const realFetch = globalThis.fetch
globalThis.fetch = (input, init) => {
  currentLog().push({ to: 'mail', time: Date.now() })
  return realFetch(input, init)
}

/** An object keeps the log of the request that woke it, so its alarm is counted there too. */
export function objectBindings<Env extends object>(env: Env): Env {
  const log = currentLog()
  log.push({ to: 'object', time: Date.now() })
  return distant(env, () => log)
}

export function atADistance<Env extends object>(
  worker: ExportedHandler<Env>,
): ExportedHandler<Env> {
  // As on Cloudflare, every request gets the same `env`.
  let bindings: Env | undefined
  return {
    async fetch(request, env, ctx) {
      if (!request.url.endsWith('/log')) {
        bindings ??= distant(env, currentLog)
        return (await worker.fetch?.(request, bindings, ctx)) ?? Response.error()
      }
      return Response.json(request.method === 'POST' ? logs.push([]) : logs.slice(1))
    },
  }
}
