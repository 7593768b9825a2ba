import type { RouteConfig } from '@hono/zod-openapi'
import { createMiddleware } from 'hono/factory'
import * as z from 'zod'
import type { AppEnv } from './context.ts'
import { METADATA_FILTER, servedRoute } from './known-query.ts'
import { forbidden } from './problem.ts'
import { jsonSchemaOf } from './router.ts'
import { routes } from './routes.ts'
import { isOpenToTokens, tokenRoutes } from './token-routes.ts'

const closed = (what: string): Error => forbidden(`${what} needs the API key, not a browser token.`)

/** Turns a token away from every route that is not opened to it, before anything is read. */
export const tokenGate = createMiddleware<AppEnv>(async (c, next) => {
  if (!c.var.bearer) return next()
  if (!isOpenToTokens(servedRoute(c) ?? '')) throw closed('This route')
  if (Object.keys(c.req.queries()).some((name) => name.startsWith(METADATA_FILTER)))
    throw closed('A metadata filter')
  await next()
  if (c.res.status !== 101) c.res.headers.set('cache-control', 'no-store')
})

function fieldsOf(route: RouteConfig): string[] {
  const schema = jsonSchemaOf(route.request?.body)
  return schema instanceof z.ZodObject ? Object.keys(schema.shape) : []
}

/** Tells a field that only the application may send from a mistyped one, which the schema refuses. */
export const tokenFields = createMiddleware<AppEnv>(async (c, next) => {
  const name = c.var.bearer && servedRoute(c)
  if (!name || !isOpenToTokens(name) || routes[name].method === 'get') return next()
  const given: object = Object(await c.req.json())
  const open = fieldsOf(tokenRoutes[name])
  const field = fieldsOf(routes[name]).find((each) => each in given && !open.includes(each))
  if (field) throw closed(`${field}: it`)
  return next()
})
