import { createMiddleware } from 'hono/factory'
import { HTTPException } from 'hono/http-exception'

/** The logo's host is the only other one that a page may load from. */
export const contentPolicy = (logoUrl?: string): string =>
  [
    "default-src 'none'",
    "style-src 'self'",
    "script-src 'self'",
    `img-src 'self'${logoUrl ? ` ${new URL(logoUrl).origin}` : ''}`,
    "connect-src 'self'",
    "frame-src 'self'",
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join('; ')

const HEADERS = {
  'content-security-policy': contentPolicy(),
  // A page's address is its reader's key.
  'referrer-policy': 'no-referrer',
  'x-robots-tag': 'noindex, nofollow',
  'cache-control': 'private, no-store',
  'x-content-type-options': 'nosniff',
  'cross-origin-resource-policy': 'same-origin',
}

/** Adds each header that the answer has not set itself, as a download sets its own policy. */
export const protectiveHeaders = createMiddleware(async (c, next) => {
  await next()
  if (c.res.webSocket) return
  for (const [name, value] of Object.entries(HEADERS)) {
    if (!c.res.headers.has(name)) c.res.headers.set(name, value)
  }
})

/** Origin cannot serve here: under `no-referrer`, our own forms send `Origin: null`. */
export const refuseCrossSite = createMiddleware(async (c, next) => {
  const site = c.req.header('sec-fetch-site') ?? 'none'
  if (c.req.method === 'POST' && site !== 'same-origin' && site !== 'none') {
    throw new HTTPException(403, { message: 'This form was sent from another site.' })
  }
  await next()
})
