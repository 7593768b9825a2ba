import type { OwnParticipant } from '../views/shapes.ts'

/** Asks the application's own server for a browser token. */
export type GetToken = () => Promise<string | { token: string }> | string | { token: string }

/** An answer that was not a success. */
export class ApiError extends Error {
  override readonly name = 'ApiError'
  readonly status: number

  constructor(status: number, detail: string) {
    super(detail)
    this.status = status
  }
}

export const statusOf = (error: unknown): number | undefined =>
  error instanceof ApiError ? error.status : undefined

/** Whether asking again may give another answer. */
export const isTemporary = (error: unknown): boolean => (statusOf(error) ?? 500) >= 500

export type Query = Record<string, string | number | boolean | null | undefined>

const TIMEOUT_MS = 20_000
/** An upload gets a further millisecond for each of so many bytes, which a poor mobile link manages. */
const BYTES_PER_MS = 20

export async function fetchJson<Answer>(url: string, init: RequestInit = {}): Promise<Answer> {
  const bytes = typeof init.body === 'string' ? init.body.length : 0
  const signal = AbortSignal.timeout(TIMEOUT_MS + Math.ceil(bytes / BYTES_PER_MS))
  const response = await fetch(url, { ...init, signal })
  if (response.ok) return response.json()
  const problem: { detail?: string } | null = await response.json().catch(() => null)
  throw new ApiError(response.status, problem?.detail ?? `${url} answered ${response.status}.`)
}

/** The API as one person. It gets a token when it has none, and another when that is refused. */
export class Api {
  readonly base: string
  readonly #getToken: GetToken
  #token: Promise<string> | undefined

  constructor(url: string, getToken: GetToken) {
    this.base = `${url}/api/v1`
    this.#getToken = getToken
  }

  token(): Promise<string> {
    this.#token ??= this.#newToken().catch((error) => {
      this.#token = undefined
      throw error
    })
    return this.#token
  }

  /** Requests that are refused together share one renewal. */
  discard(token: Promise<string>): void {
    if (this.#token === token) this.#token = undefined
  }

  get<Answer>(path: string, query: Query = {}): Promise<Answer> {
    const given = Object.entries(query).filter(([, value]) => (value ?? false) !== false)
    const search = new URLSearchParams(given.map(([name, value]) => [name, String(value)]))
    return this.#request(given.length > 0 ? `${path}?${search}` : path, { cache: 'no-store' })
  }

  send<Answer>(method: string, path: string, body: object, key?: string): Promise<Answer> {
    const headers = { 'content-type': 'application/json', ...(key && { 'idempotency-key': key }) }
    return this.#request(path, { method, headers, body: JSON.stringify(body) })
  }

  /** With no change given, this only reads. */
  me(
    conversation: string,
    change: { subscribed?: boolean; last_read?: number } = {},
  ): Promise<OwnParticipant> {
    return this.send('PATCH', `${conversationPath(conversation)}/participants/me`, change)
  }

  async #request<Answer>(path: string, init: RequestInit, isRepeat = false): Promise<Answer> {
    const token = this.token()
    const headers = { ...init.headers, authorization: `Bearer ${await token}` }
    try {
      return await fetchJson(this.base + path, { ...init, headers, credentials: 'omit' })
    } catch (error) {
      if (statusOf(error) !== 401) throw error
      this.discard(token)
      if (isRepeat) throw error
      return this.#request(path, init, true)
    }
  }

  async #newToken(): Promise<string> {
    const answer = await this.#getToken()
    const token = typeof answer === 'string' ? answer : answer?.token
    if (typeof token === 'string' && token) return token
    throw new Error('The application gave no token: answer with {"token": "…"}.')
  }
}

export const conversationPath = (id: string): string => `/conversations/${encodeURIComponent(id)}`
