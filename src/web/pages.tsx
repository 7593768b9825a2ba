/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import { type Context, Hono } from 'hono'
import type { Child } from 'hono/jsx'
import type { ContentfulStatusCode } from 'hono/utils/http-status'
import type { AppEnv } from '../api/context.ts'
import { explainError, problem } from '../api/problem.ts'
import { protectiveHeaders, refuseCrossSite } from './guards.ts'
import { CardPage } from './parts/document.tsx'

const ERROR_TITLES: Record<number, string> = {
  404: 'Nothing here',
  410: 'No longer here',
  429: 'Too many tries',
  503: 'Something went wrong on our side',
}

export function show(c: Context, page: Child, status = 200): Response {
  return c.html(`<!doctype html>${page}`, status as ContentfulStatusCode)
}

/** Our script asks for JSON, since it keeps its page and shows only the words. */
export const isFromScript = (c: Context): boolean => c.req.header('accept') === 'application/json'

/** A group of routes that has the pages' protections, and answers an error with a page. */
export function pageGroup<Env extends AppEnv = AppEnv>(): Hono<Env> {
  const group = new Hono<Env>()
  group.use(protectiveHeaders, refuseCrossSite)
  return group.onError((error, c) => {
    const { status, detail } = explainError(error)
    if (isFromScript(c)) return problem(status, detail)
    const title = ERROR_TITLES[status] ?? 'That did not work'
    return show(
      c,
      <CardPage appName={c.var.services.config.APP_NAME} title={title}>
        <p>{detail}</p>
      </CardPage>,
      status,
    )
  })
}
