// Stands in for Resend, and takes every call that a Worker makes to the outside.

interface Env {
  /** Mails a second, or 0 for no limit. */
  LIMIT: number
}

let taken = 0
let refused = 0
let last: ArrayBuffer | undefined
const times: number[] = []

/** The limit holds for any span of one second, which is the strictest way to count. */
function isTooFast(limit: number): boolean {
  const now = Date.now()
  if ((times.at(-limit) ?? 0) > now - 1000) return true
  times.push(now)
  return false
}

function refusal(limit: number): Response {
  const message = `Too many requests. You can only make ${limit} requests per second.`
  const headers = {
    'ratelimit-limit': String(limit),
    'ratelimit-remaining': '0',
    'ratelimit-reset': '1',
    'retry-after': '1',
  }
  return Response.json(
    { statusCode: 429, name: 'rate_limit_exceeded', message },
    { status: 429, headers },
  )
}

export default {
  async fetch(request, { LIMIT }) {
    if (request.method === 'GET') {
      return request.url.endsWith('/last') ? new Response(last) : Response.json({ taken, refused })
    }
    const mail = await request.arrayBuffer()
    if (LIMIT && isTooFast(LIMIT)) {
      refused++
      return refusal(LIMIT)
    }
    last = mail
    taken++
    return Response.json({ id: crypto.randomUUID() })
  },
} satisfies ExportedHandler<Env>
