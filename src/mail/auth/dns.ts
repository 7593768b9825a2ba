import * as z from 'zod'

/** A name's TXT records, each with its strings joined. Throws when DNS cannot be asked. */
export type TxtResolver = (name: string) => Promise<string[]>

const RECORD_TYPES = { MX: 15, TXT: 16 }
const NO_ERROR = 0
const NO_SUCH_NAME = 3
const TIMEOUT_MS = 4000
const MAX_CACHED_NAMES = 500
const MAX_CACHED_LENGTH = 4096
const MAX_TTL_SECONDS = 3600
const ABSENCE_TTL_SECONDS = 60

const dnsAnswer = z.lazy(() =>
  z.object({
    Status: z.number(),
    TC: z.boolean().nullish(),
    Answer: z
      .array(z.object({ type: z.number(), data: z.string(), TTL: z.number().default(300) }))
      .nullish(),
  }),
)

interface Found {
  records: string[]
  expires: number
}

// Holds answers and not promises, since workerd ties a pending fetch to the request that began it.
const cache = new Map<string, Found>()

/** Asks a DNS-over-HTTPS endpoint that speaks JSON. */
export function dohResolver(url: string): TxtResolver {
  return async (name) => {
    const key = `${url} ${name.toLowerCase()}`
    const cached = cache.get(key)
    if (cached && cached.expires > Date.now()) return cached.records
    const found = await lookUp(url, name, 'TXT')
    remember(key, found)
    return found.records
  }
}

function remember(key: string, found: Found): void {
  cache.delete(key)
  if (found.records.join('').length <= MAX_CACHED_LENGTH) cache.set(key, found)
  const [oldest] = cache.keys()
  if (cache.size > MAX_CACHED_NAMES && oldest) cache.delete(oldest)
}

type RecordType = keyof typeof RECORD_TYPES

/** A name's records as they are now, past the cache. An MX record reads "10 host.". */
export const askDns = async (url: string, name: string, type: RecordType): Promise<string[]> =>
  (await lookUp(url, name, type)).records

async function lookUp(url: string, name: string, type: RecordType): Promise<Found> {
  const query = new URL(url)
  query.searchParams.set('name', name)
  query.searchParams.set('type', type)
  const response = await fetch(query.href, {
    headers: { accept: 'application/dns-json' },
    signal: AbortSignal.timeout(TIMEOUT_MS),
  })
  if (!response.ok) throw new Error(`The DNS service answered HTTP ${response.status}`)
  const { Status, TC, Answer } = dnsAnswer.parse(await response.json())
  if (Status !== NO_ERROR && Status !== NO_SUCH_NAME) throw new Error(`DNS error code ${Status}`)
  // The record that is wanted may be in the part that was left out.
  if (TC) throw new Error('The DNS answer was truncated')

  // The answer also lists the CNAMEs that led to the records.
  const answers = Answer ?? []
  const records = answers
    .filter((answer) => answer.type === RECORD_TYPES[type])
    .map(({ data }) => joinStrings(data))
  const longest = records.length > 0 ? MAX_TTL_SECONDS : ABSENCE_TTL_SECONDS
  const ttl = Math.min(longest, ...answers.map(({ TTL }) => TTL))
  return { records, expires: Date.now() + ttl * 1000 }
}

/** Cloudflare gives a long record as `"one" "two"` with zone-file escapes; Google gives it bare. */
function joinStrings(data: string): string {
  if (!data.startsWith('"')) return data
  return Array.from(data.matchAll(/"((?:[^"\\]|\\.)*)"/g), ([, part]) => part)
    .join('')
    .replace(/\\(\d{3})|\\(.)/g, (_, code, plain) => plain ?? String.fromCharCode(Number(code)))
}
