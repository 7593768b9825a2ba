import { createMiddleware } from 'hono/factory'
import type { Config } from '../config/index.ts'
import { sameSecret } from '../lib/crypto.ts'
import type { AppEnv } from './context.ts'
import { problem } from './problem.ts'

export const isApiKey = (config: Config, given: string): boolean =>
  config.API_KEY.filter((key) => sameSecret(given, key)).length > 0

export const requireApiKey = createMiddleware<AppEnv>(async (c, next) => {
  const key = /^Bearer +(.+)$/i.exec(c.req.header('authorization') ?? '')?.[1]
  if (key && isApiKey(c.var.services.config, key)) return next()
  const answer = problem(401, 'Send the API key as "Authorization: Bearer KEY".')
  answer.headers.set('www-authenticate', 'Bearer')
  return answer
})
