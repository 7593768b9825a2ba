import type { Context } from 'hono'
import { createMiddleware } from 'hono/factory'
import { matchedRoutes } from 'hono/route'
import { LIMITS } from '../limits.ts'
import { Refusal } from '../refusal.ts'
import { API_BASE, routes } from './routes.ts'

export const METADATA_FILTER = 'metadata.'
/** Each is a subquery, and D1 limits a statement's depth and parameters. */
export const MAX_METADATA_FILTERS = 2 * LIMITS.metadataKeys

type RouteName = keyof typeof routes

/** The name of the route that will answer this request. */
export function servedRoute(c: Context): RouteName | undefined {
  const served = matchedRoutes(c).find(({ method }) => method !== 'ALL')
  return (Object.keys(routes) as RouteName[]).find((name) => {
    const { method, getRoutingPath } = routes[name]
    return method.toUpperCase() === served?.method && API_BASE + getRoutingPath() === served.path
  })
}

/** Refuses a parameter that the route does not take: a mistyped `viewer` must not give unmasked data. */
export const knownQuery = createMiddleware(async (c, next) => {
  if (!c.req.url.includes('?')) return next()
  const served = servedRoute(c)
  if (!served) return next()

  const route = routes[served]
  const known = 'query' in route.request ? Object.keys(route.request.query.shape) : []
  const isFilter = (name: string): boolean =>
    route === routes.listConversations && name.startsWith(METADATA_FILTER)
  const names = [...new Set(new URL(c.req.url).searchParams.keys())]
  if (names.filter(isFilter).length > MAX_METADATA_FILTERS) {
    throw new Refusal('limit', `A list takes at most ${MAX_METADATA_FILTERS} metadata filters.`)
  }
  const unknown = names.find((name) => name !== '' && !known.includes(name) && !isFilter(name))
  if (unknown === undefined) return next()
  const takes = known.length > 0 ? known.join(', ') : 'none'
  throw new Refusal(
    'invalid',
    `${unknown.slice(0, 100)}: is not a parameter of this route, which takes ${takes}`,
  )
})
