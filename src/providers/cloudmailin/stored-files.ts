import type { Config } from '../../config/index.ts'
import { readUpTo } from '../../lib/bytes.ts'

const TIMEOUT_MS = 15_000

/**
 * A file from the operator's attachment store, or `undefined` if it is to stay a link. Throws on a
 * temporary error, so that the mail comes again.
 */
export async function fetchStoredFile(
  link: string,
  room: number,
  config: Config,
): Promise<Uint8Array | undefined> {
  const url = URL.parse(link)
  if (!url || !/^https?:$/.test(url.protocol)) return undefined
  if (url.host !== config.CLOUDMAILIN_ATTACHMENT_HOST) return undefined

  // A redirect could lead off the one host that we may call.
  const response = await fetch(url, { redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT_MS) })
  const { ok, status, headers, body } = response
  const length = Number(headers.get('Content-Length')) || 0
  if (ok && body && length <= room) return readUpTo(body, room, length)
  await body?.cancel()
  if (status >= 500 || status === 429) throw new Error(`The attachment store answered ${status}`)
  return undefined
}
