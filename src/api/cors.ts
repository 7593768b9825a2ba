import { createMiddleware } from 'hono/factory'
import { hasApiKey } from './auth.ts'
import type { AppEnv } from './context.ts'
import { problem } from './problem.ts'

export const FOREIGN_ORIGIN = "This page's origin is not in ALLOWED_ORIGINS."

const PREFLIGHT = {
  'access-control-allow-methods': 'GET, POST, PATCH',
  'access-control-allow-headers': 'Authorization, Content-Type, Idempotency-Key',
  'access-control-max-age': '7200',
}

/** Lets the pages of `ALLOWED_ORIGINS` read every answer, errors too, except one to the API key. */
export const cors = createMiddleware<AppEnv>(async (c, next) => {
  const { config } = c.var.services
  const origin = c.req.header('origin')
  if (!origin || hasApiKey(config, c.req)) return next()

  const isAllowed = config.ALLOWED_ORIGINS.includes(origin)
  if (c.req.method === 'OPTIONS') {
    c.res = isAllowed
      ? new Response(null, { status: 204, headers: PREFLIGHT })
      : problem(403, FOREIGN_ORIGIN)
  } else {
    await next()
  }
  if (c.res.status === 101) return
  c.res.headers.append('vary', 'Origin')
  if (!isAllowed) return
  c.res.headers.set('access-control-allow-origin', origin)
  c.res.headers.set('access-control-expose-headers', 'Location, Retry-After')
})
