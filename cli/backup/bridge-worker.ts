// A Worker that wrangler serves on loopback while a backup or a restore runs. Through it the
// commands reach D1 and R2 by their bindings. Values travel as parameters, so neither their size
// nor their characters matter, and wrangler has no command that lists a bucket.

interface Env {
  TOKEN: string
  DB: D1Database
  SEARCH: D1Database
  FILES: R2Bucket
}

type Route = (request: Request, env: Env, query: URLSearchParams) => Promise<Response>

const ROUTES: Record<string, Route> = {
  async 'POST /sql'(request, env, query) {
    const d1 = query.get('database') === 'SEARCH' ? env.SEARCH : env.DB
    const statements = await request.json<{ sql: string; params?: unknown[] }[]>()
    const answers = await d1.batch(
      statements.map(({ sql, params = [] }) => d1.prepare(sql).bind(...params)),
    )
    return Response.json(answers.map(({ results }) => results))
  },

  async 'GET /objects'(_request, { FILES }, query) {
    const page = await FILES.list({ cursor: query.get('cursor') || undefined })
    const objects = page.objects.map(({ key, size, etag }) => ({ key, size, etag }))
    return Response.json({ objects, cursor: page.truncated ? page.cursor : undefined })
  },

  async 'GET /object'(_request, { FILES }, query) {
    const object = await FILES.get(query.get('key') ?? '')
    if (!object) return new Response(null, { status: 204 })
    const headers = { 'x-etag': object.etag, 'x-size': String(object.size) }
    return new Response(object.body, { headers })
  },

  async 'PUT /object'(request, { FILES }, query) {
    await FILES.put(query.get('key') ?? '', await request.arrayBuffer())
    return new Response(null, { status: 204 })
  },
}

export default {
  async fetch(request, env) {
    const { pathname, searchParams } = new URL(request.url)
    if (pathname === '/health') return Response.json({ status: 'ok' })
    // Any user of this machine, and any page in a browser, can reach the port.
    const isOurs = request.headers.get('authorization') === `Bearer ${env.TOKEN}`
    const route = isOurs && ROUTES[`${request.method} ${pathname}`]
    if (!route) return new Response('Not found', { status: 404 })
    try {
      return await route(request, env, searchParams)
    } catch (error) {
      return new Response(String(error), { status: 503 })
    }
  },
} satisfies ExportedHandler<Env>
