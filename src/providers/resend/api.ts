import type * as z from 'zod'
import { type Config, ConfigError } from '../../config/index.ts'
import { SENDER_NEEDS } from '../../config/providers.ts'
import { readUpTo } from '../../lib/bytes.ts'
import { withTimeout } from '../../lib/timeout.ts'
import { LIMITS } from '../../limits.ts'
import { readJson } from '../shared/json.ts'
import { API_HEADERS } from '../shared/mail-api.ts'
import { retryAfterMs } from '../shared/rate-limit.ts'

export const RESEND_ORIGIN = 'https://api.resend.com'

const TIMEOUT_MS = 30_000
/** Reading shares the team's rate limit with sending, so a short wait is worth it. */
const RATE_LIMIT_TRIES = 3
const LONGEST_WAIT_MS = 2000

/** MAIL_API_KEY and MAIL_API_URL serve for Resend unless they are another provider's. */
function accessOf(config: Config): { origin: string; key: string } {
  const { MAIL_PROVIDER: sender, MAIL_API_KEY, MAIL_API_URL, RESEND_API_KEY } = config
  const areOthers =
    sender !== 'resend' && (sender === 'ses' || SENDER_NEEDS.get(sender)?.includes('MAIL_API_KEY'))
  const key = RESEND_API_KEY ?? (areOthers ? undefined : MAIL_API_KEY)
  if (!key) {
    throw new ConfigError(
      'Check the settings: RESEND_API_KEY is missing, and /inbound/resend needs it.',
    )
  }
  return { origin: (areOthers ? undefined : MAIL_API_URL) ?? RESEND_ORIGIN, key }
}

/** One GET. A body over `limit` is left out. */
function fetchUpTo(
  url: string,
  init: RequestInit,
  limit: number,
): Promise<{ response: Response; body: Uint8Array | undefined }> {
  return withTimeout(TIMEOUT_MS, async (signal) => {
    const response = await fetch(url, { ...init, signal })
    const length = Number(response.headers.get('Content-Length')) || 0
    const { body } = response
    if (response.ok && length <= limit) {
      return { response, body: body ? await readUpTo(body, limit, length) : new Uint8Array() }
    }
    await body?.cancel()
    return { response, body: undefined }
  })
}

/**
 * Reads from Resend's API, or gives nothing if the answer is too large. Every failure is thrown as
 * a temporary error, since Resend keeps the mail and calls again.
 */
export async function askResend<Schema extends z.ZodType>(
  config: Config,
  path: string,
  schema: Schema,
): Promise<z.output<Schema> | undefined> {
  const { origin, key } = accessOf(config)
  // A redirect would take the key to some other host.
  const init = { headers: { ...API_HEADERS, Authorization: `Bearer ${key}` }, redirect: 'manual' }
  for (let tries = 1; ; tries++) {
    const { response, body } = await fetchUpTo(origin + path, init, LIMITS.requestBytes)
    const { ok, status } = response
    if (ok) return body && readAnswer(body, schema)
    if (status === 401 || status === 403) {
      throw new ConfigError(
        'Check the settings: RESEND_API_KEY, or else MAIL_API_KEY, must be a key of Resend with full access.',
      )
    }
    const wait = retryAfterMs(response, '') ?? LONGEST_WAIT_MS
    if (status !== 429 || tries === RATE_LIMIT_TRIES || wait > LONGEST_WAIT_MS) {
      throw new Error(`Resend answered HTTP ${status}`)
    }
    await scheduler.wait(wait)
  }
}

function readAnswer<Schema extends z.ZodType>(body: Uint8Array, schema: Schema): z.output<Schema> {
  try {
    return schema.parse(readJson(body, 'the answer'))
  } catch {
    throw new Error('Resend gave an answer that cannot be read')
  }
}

/** What one of Resend's signed links holds, or nothing if that is over `limit`. It gets no key. */
export async function download(link: string, limit: number): Promise<Uint8Array | undefined> {
  const { response, body } = await fetchUpTo(link, {}, limit)
  if (!response.ok) throw new Error(`Resend's download answered HTTP ${response.status}`)
  return body
}
