// The outside services. They replace the global fetch, which the Worker and its objects share.

const fresh = () => ({
  /** Resend. `answer(request, body)` may give a Response in place of the usual one. */
  mailApi: { calls: [], sent: [], answer: undefined },
  /** The application, at WEBHOOK.WEBHOOK_URL. */
  application: { calls: [], events: [], answer: undefined },
  /** `records` maps a name to its TXT value. */
  dns: { records: {}, down: false },
  /** Further hosts, or replacements: host name to `(request) => Response`. */
  hosts: {},
})

export const outside = fresh()

export const WEBHOOK = {
  WEBHOOK_URL: 'https://application.test/hooks',
  WEBHOOK_SECRET: `whsec_${btoa('0123456789abcdef0123456789abcdef')}`,
}

async function mailApi(request) {
  const { calls, sent, answer } = outside.mailApi
  const body = await request.json()
  const key = request.headers.get('idempotency-key')
  calls.push(body)
  const special = await answer?.(request, body)
  if (special) return special
  if (!sent.some((mail) => mail.key === key)) sent.push({ ...body, key, id: crypto.randomUUID() })
  return Response.json({ id: sent.find((mail) => mail.key === key).id })
}

async function application(request) {
  const { calls, events, answer } = outside.application
  const call = { body: await request.text(), headers: Object.fromEntries(request.headers) }
  calls.push(call)
  const special = await answer?.(request, call)
  if (special) return special
  events.push(JSON.parse(call.body))
  return new Response(null, { status: 204 })
}

function dns(request) {
  if (outside.dns.down) return new Response(null, { status: 503 })
  const name = new URL(request.url).searchParams.get('name')
  const value = outside.dns.records[name]
  const Answer = value && [{ name, type: 16, TTL: 300, data: `"${value}"` }]
  return Response.json({ Status: value ? 0 : 3, Answer })
}

const HOSTS = { 'mail.test': mailApi, 'application.test': application, 'dns.test': dns }

export function resetStandIns() {
  Object.assign(outside, fresh())
  globalThis.fetch = async (input, init) => {
    const request = new Request(input, init)
    const { hostname } = new URL(request.url)
    const standIn = outside.hosts[hostname] ?? HOSTS[hostname]
    if (!standIn) throw new Error(`No stand-in for ${hostname}`)
    return standIn(request)
  }
}
