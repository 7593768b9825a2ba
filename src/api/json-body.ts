import { createMiddleware } from 'hono/factory'
import { readBase64InPlace } from '../lib/base64.ts'
import { readRequestBody, utf8 } from '../lib/bytes.ts'
import { digestId, sha256 } from '../lib/crypto.ts'
import { type JsonPath, NestingError, parseLargeJson } from '../lib/large-json.ts'
import { formatBytes, LIMITS } from '../limits.ts'
import { Refusal } from '../refusal.ts'
import type { AppEnv } from './context.ts'
import { TEXT_TOO_LARGE } from './requests/messages.ts'

const MAX_KEY_LENGTH = 255
const SHORT_FILE_BYTES = 8 * 1024

/**
 * Reads a request's JSON for the route's validator, which by itself would refuse an empty body,
 * `application/json;` and anything but plain UTF-8, and would hold a large body several times.
 */
export const jsonBody = createMiddleware<AppEnv>(async (c, next) => {
  const { method, headers } = c.req.raw
  if (method !== 'POST' && method !== 'PATCH') return next()

  const bytes = await readRequestBody(c.req.raw, LIMITS.requestBytes)
  if (!bytes) {
    throw new Refusal('too-large', `A request may be at most ${formatBytes(LIMITS.requestBytes)}.`)
  }
  const key = method === 'POST' ? headers.get('idempotency-key') : null
  if (key !== null) {
    if (key === '' || key.length > MAX_KEY_LENGTH) {
      throw new Refusal('invalid', `Idempotency-Key must have 1 to ${MAX_KEY_LENGTH} characters.`)
    }
    // One person's key must not fetch, or use up, another's answer or the application's.
    const scope = c.var.bearer ? [c.var.bearer.email] : []
    c.set('receipt', {
      key: await digestId(c.req.path, key, ...scope),
      request: (await sha256(bytes)).toHex(),
    })
  }

  const value = parseJson(toUtf8(bytes, headers.get('content-type') ?? ''))
  checkMetadata(value)
  c.req.json = async <T>() => value as T
  return next()
})

function toUtf8(bytes: Uint8Array, contentType: string): Uint8Array {
  const [first, second] = bytes
  if (first === 0xef && second === 0xbb) return bytes
  // JSON starts with an ASCII character, so UTF-16 shows even without a byte-order mark.
  const charset =
    (first === 0xff && second === 0xfe) || (first && second === 0)
      ? 'utf-16le'
      : (first === 0xfe && second === 0xff) || (first === 0 && second)
        ? 'utf-16be'
        : (/charset="?([\w:.-]+)/i.exec(contentType)?.[1] ?? 'utf-8')
  return /^utf-?8$/i.test(charset) ? bytes : utf8(decodeStrictly(bytes, charset))
}

function decodeStrictly(bytes: Uint8Array, charset: string, ignoreBOM = false): string {
  try {
    return new TextDecoder(charset, { fatal: true, ignoreBOM }).decode(bytes)
  } catch {
    const advice = 'Send UTF-8, or name its charset in Content-Type.'
    throw new Refusal('invalid', `The body cannot be read as ${charset}. ${advice}`)
  }
}

const strictUtf8 = (bytes: Uint8Array): string => decodeStrictly(bytes, 'utf-8')

function parseJson(bytes: Uint8Array): unknown {
  if (bytes.length < 100 && strictUtf8(bytes).trim() === '') return {}
  try {
    return parseLargeJson(bytes, strictUtf8, readLongString)
  } catch (error) {
    if (error instanceof SyntaxError)
      throw new Refusal('invalid', `The body is not valid JSON: ${error.message}`)
    if (error instanceof NestingError) throw new Refusal('limit', error.message)
    throw error instanceof RangeError
      ? new Refusal('too-large', `The body is too large: ${error.message}.`)
      : error
  }
}

/** A file's `content` becomes its bytes, or null if it is not base64. */
function readLongString(path: JsonPath, bytes: Uint8Array): unknown {
  if (path[0] === 'metadata') {
    if (bytes.length > LIMITS.metadataBytes) {
      throw new Refusal('limit', `metadata may take at most ${formatBytes(LIMITS.metadataBytes)}.`)
    }
  } else if (path.at(-3) === 'attachments' && path.at(-1) === 'content') {
    // A short one is left to the schema, whose check is stricter.
    if (bytes.length > SHORT_FILE_BYTES) return readBase64InPlace(bytes) ?? null
  } else if (bytes.length > 2 * LIMITS.textBytes) {
    // Twice the limit leaves room for CRLF line ends, which do not count.
    const limit =
      path.at(-1) === 'text' ? TEXT_TOO_LARGE : `is over ${formatBytes(2 * LIMITS.textBytes)}`
    throw new Refusal('too-large', `${path.join('.').slice(0, 100) || 'body'}: ${limit}`)
  }
  return decodeStrictly(bytes, 'utf-8', true)
}

/** Refuses what would otherwise be accepted and then be missing from the stored metadata. */
function checkMetadata(body: unknown): void {
  const metadata = body instanceof Object && 'metadata' in body ? body.metadata : undefined
  if (!(metadata instanceof Object)) return
  // zod leaves this key out of a record.
  if (Object.hasOwn(metadata, '__proto__')) {
    throw new Refusal('invalid', 'metadata: a key may not be named __proto__')
  }
  if (holdsInfinity(metadata)) {
    throw new Refusal('invalid', `metadata: a number may be at most ${Number.MAX_VALUE} in size`)
  }
}

/** `1e999` is parsed as infinity, which is written as null. */
const holdsInfinity = (value: unknown): boolean =>
  typeof value === 'number'
    ? !Number.isFinite(value)
    : value instanceof Object && Object.values(value).some(holdsInfinity)
