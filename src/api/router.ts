import type * as typed from '@hono/zod-openapi'
import { type Context, type Env, Hono, type MiddlewareHandler } from 'hono'
import * as z from 'zod'

// Routes are declared and typed as @hono/zod-openapi has it, but its code is not imported: it
// exports all of zod, which keeps every locale in the bundle and adds to each start-up.

export const createRoute: typeof typed.createRoute = (route) => ({
  ...route,
  getRoutingPath: () => routingPath(route.path) as never,
})

const routingPath = (path: string): string => path.replace(/\{(\w+)\}/g, ':$1')

/** Serves declared routes, and checks each request against its route's schemas. */
export class Router<E extends Env> extends Hono<E> {
  readonly #invalid: (error: z.ZodError) => Response

  constructor(invalid: (error: z.ZodError) => Response) {
    super()
    this.#invalid = invalid
  }

  openapi<Route extends typed.RouteConfig>(
    route: Route,
    handler: typed.RouteHandler<Route, E>,
  ): void {
    this.openapiIf(() => true, route, handler)
  }

  /** Serves only the requests that `applies` picks, and leaves the others to a later handler. */
  openapiIf<Route extends typed.RouteConfig>(
    applies: (c: Context<E>) => boolean,
    route: Route,
    handler: typed.RouteHandler<Route, E>,
  ): void {
    const { query, params, body } = route.request ?? {}
    const schemas = { query, param: params, json: jsonSchemaOf(body) }

    const serve: MiddlewareHandler<E> = async (c, next) => {
      if (!applies(c)) return next()
      const { req } = c
      for (const part of PARTS) {
        const schema = schemas[part]
        if (!(schema instanceof z.ZodType)) continue
        const given =
          part === 'json' ? await req.json() : part === 'param' ? req.param() : flat(req.queries())
        const result = schema.safeParse(given)
        if (!result.success) return this.#invalid(result.error)
        req.addValidatedData(part, result.data as object)
      }
      return (handler as MiddlewareHandler<E>)(c, next)
    }
    this.on(route.method, routingPath(route.path), serve)
  }
}

/** The schema of a request's body, or of an answer. */
export function jsonSchemaOf(part: object | undefined): unknown {
  const { content } = (part ?? {}) as { content?: Record<string, { schema?: unknown }> }
  return content?.['application/json']?.schema
}

const PARTS = ['query', 'param', 'json'] as const

/** A repeated parameter stays a list, so that a schema refuses it and neither value wins. */
const flat = (query: Record<string, string[] | undefined>): Record<string, unknown> =>
  Object.fromEntries(
    Object.entries(query).map(([name, values]) => [
      name,
      values?.length === 1 ? values[0] : values,
    ]),
  )
