import type { Context } from 'hono'
import { deleteCookie, getCookie, setCookie } from 'hono/cookie'
import type { AppEnv } from '../../api/context.ts'
import { randomId } from '../../lib/crypto.ts'
import { HOUR, SECOND } from '../../lib/time.ts'
import type { Services } from '../../services.ts'
import { isSigned, sign } from '../../views/links.ts'

export const SESSION_SPAN = 12 * HOUR

/** Plain http is for loopback, where some browsers drop a Secure cookie. */
function cookieOf<Env extends AppEnv>(c: Context<Env>): { name: string; secure: boolean } {
  const secure = [c.req.url, c.var.services.config.PUBLIC_URL].some((url) => /^https:/i.test(url))
  return { name: secure ? '__Host-console' : 'console', secure }
}

/** The signature covers the key, which the cookie does not hold, so the session ends with it. */
export async function startSession(c: Context<AppEnv>, apiKey: string): Promise<void> {
  const { name, secure } = cookieOf(c)
  const [id, expires] = [randomId(), String(Date.now() + SESSION_SPAN)]
  const signature = await sign(c.var.services.config, 'console', id, expires, apiKey)
  setCookie(c, name, `${id}.${expires}.${signature}`, {
    secure,
    httpOnly: true,
    sameSite: 'Lax',
    maxAge: SESSION_SPAN / SECOND,
  })
}

export function endSession<Env extends AppEnv>(c: Context<Env>): void {
  const { name, secure } = cookieOf(c)
  deleteCookie(c, name, { secure })
}

/** The id of the request's session, if it has one that still holds. */
export async function sessionId<Env extends AppEnv>(c: Context<Env>): Promise<string | undefined> {
  const { config }: Services = c.var.services
  const [id, expires = '', signature] = getCookie(c, cookieOf(c).name)?.split('.') ?? []
  if (!id || !signature || !(Number(expires) > Date.now())) return undefined
  const matches = await Promise.all(
    config.API_KEY.map((key) => isSigned(config, signature, 'console', id, expires, key)),
  )
  return matches.includes(true) ? id : undefined
}
