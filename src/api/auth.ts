import type { HonoRequest } from 'hono'
import { createMiddleware } from 'hono/factory'
import type { Config } from '../config/index.ts'
import { sameSecret } from '../lib/crypto.ts'
import { TOKEN_PROTOCOL } from '../live/page-protocol.ts'
import { openToken } from '../tokens/token.ts'
import type { AppEnv } from './context.ts'
import { problem } from './problem.ts'

export const isApiKey = (config: Config, given: string): boolean =>
  config.API_KEY.filter((key) => sameSecret(given, key)).length > 0

const authorization = (request: HonoRequest): string | undefined =>
  /^Bearer +(.+)$/i.exec(request.header('authorization') ?? '')?.[1]

export function hasApiKey(config: Config, request: HonoRequest): boolean {
  const key = authorization(request)
  return key !== undefined && isApiKey(config, key)
}

export const subprotocolsOf = (request: HonoRequest): string[] =>
  request.header('sec-websocket-protocol')?.split(/ *, */) ?? []

/** A browser can set no header on a WebSocket but its subprotocols. */
const tokenOf = (request: HonoRequest): string | undefined =>
  authorization(request) ??
  subprotocolsOf(request)
    .find((name) => name.startsWith(TOKEN_PROTOCOL))
    ?.slice(TOKEN_PROTOCOL.length)

const REASONS = {
  unknown: 'Send the API key as "Authorization: Bearer KEY".',
  expired: 'This token has expired.',
  ended: 'This token has been ended.',
}

export function unauthorized(reason: keyof typeof REASONS): Response {
  const answer = problem(401, REASONS[reason])
  answer.headers.set('www-authenticate', 'Bearer')
  return answer
}

export const requireApiKey = createMiddleware<AppEnv>(async (c, next) =>
  hasApiKey(c.var.services.config, c.req) ? next() : unauthorized('unknown'),
)

/** Lets in the API key, or a browser token, whose person it sets as `bearer`. */
export const authenticate = createMiddleware<AppEnv>(async (c, next) => {
  const { services } = c.var
  if (hasApiKey(services.config, c.req)) return next()
  const bearer = await openToken(services, tokenOf(c.req) ?? '')
  if (typeof bearer === 'string') return unauthorized(bearer)
  c.set('bearer', bearer)
  return next()
})
