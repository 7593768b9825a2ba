import type { Problem } from '../api/problem.ts'
import type { CallOptions } from './operations.ts'
import type { ApiRequest } from './request.ts'

export type ClientOptions = {
  apiKey: string
  /** How often a call is repeated after a temporary error. By default, twice. */
  retries?: number
} & (
  | { url: string }
  /** A service binding to the Worker. */
  | { binding: { fetch(url: string, init: RequestInit): Promise<Response> } }
)

/** An answer that was not a success. */
export class ConversationsError extends Error {
  override readonly name = 'ConversationsError'
  readonly status: number
  readonly problem: Problem | undefined
  /** The seconds that the answer asked to wait, if it did. */
  readonly retryAfter: number | undefined

  constructor(status: number, problem: Problem | undefined, retryAfter?: number) {
    super(problem?.detail ?? `The service answered ${status}.`)
    this.status = status
    this.problem = problem
    this.retryAfter = retryAfter
  }
}

const FIRST_WAIT_MS = 500
const LONGEST_WAIT_MS = 10_000

/** Sends a request, and repeats it after a temporary error. Every try has the same key. */
export async function send(
  client: ClientOptions,
  { method, path, body }: ApiRequest,
  { idempotencyKey, signal }: CallOptions,
): Promise<unknown> {
  const { apiKey, retries = 2 } = client
  const key = idempotencyKey || (method === 'POST' && retries > 0 && crypto.randomUUID())
  const origin = 'url' in client ? client.url.replace(/\/+$/, '') : 'https://conversations'
  const url = `${origin}/api/v1${path}`
  const headers = {
    authorization: `Bearer ${apiKey}`,
    ...(body !== undefined && { 'content-type': 'application/json' }),
    ...(key && { 'idempotency-key': key }),
  }
  const init: RequestInit = { method, headers, body, signal }

  for (let retry = 0; ; retry++) {
    try {
      return await read(
        await ('binding' in client ? client.binding.fetch(url, init) : fetch(url, init)),
      )
    } catch (error) {
      // The try whose answer was lost may have been the one that deleted it.
      const isGone = error instanceof ConversationsError && error.status === 404
      if (isGone && method === 'DELETE' && retry > 0) return undefined
      const ms = retry < retries && !signal?.aborted ? waitAfter(error, retry) : undefined
      if (ms === undefined) throw error
      await pause(ms, signal)
    }
  }
}

async function read(response: Response): Promise<unknown> {
  const { ok, status, headers } = response
  const isJson = headers.get('content-type')?.includes('json')
  if (ok) return status === 204 ? undefined : isJson ? response.json() : response
  const problem = await response.json().catch(() => undefined)
  const seconds = /^\d+$/.exec(headers.get('retry-after') ?? '')
  throw new ConversationsError(
    status,
    isJson ? (problem as Problem | undefined) : undefined,
    seconds ? Number(seconds[0]) : undefined,
  )
}

/** The milliseconds until the next try, or nothing if the error is final or the wait too long. */
function waitAfter(error: unknown, retry: number): number | undefined {
  const backoff = Math.min(FIRST_WAIT_MS * 2 ** retry, LONGEST_WAIT_MS) * (1 - Math.random() / 2)
  if (!(error instanceof ConversationsError)) return backoff
  const { status, retryAfter } = error
  // A 429 that names no wait is one of the service's hourly caps.
  const isTemporary =
    status >= 500 || status === 408 || (status === 429 && retryAfter !== undefined)
  const ms = retryAfter === undefined ? backoff : retryAfter * 1000
  return isTemporary && ms <= LONGEST_WAIT_MS ? ms : undefined
}

function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    const abort = (): void => {
      clearTimeout(timer)
      reject(signal?.reason)
    }
    const timer = setTimeout(() => {
      signal?.removeEventListener('abort', abort)
      resolve()
    }, ms)
    signal?.addEventListener('abort', abort, { once: true })
  })
}
