import { HTTPException } from 'hono/http-exception'
import * as z from 'zod'
import { ConfigError } from '../config/index.ts'
import { describeError, log } from '../lib/log.ts'
import { REFUSAL_STATUS, Refusal } from '../refusal.ts'

const TITLES: Record<number, string> = {
  400: 'Bad Request',
  401: 'Unauthorized',
  403: 'Forbidden',
  404: 'Not Found',
  405: 'Method Not Allowed',
  406: 'Not Acceptable',
  409: 'Conflict',
  410: 'Gone',
  413: 'Content Too Large',
  415: 'Unsupported Media Type',
  422: 'Unprocessable Content',
  429: 'Too Many Requests',
  503: 'Service Unavailable',
}

export const PROBLEM_TYPE = 'application/problem+json'

export const Problem = z
  .object({
    type: z.string().meta({ example: 'about:blank' }),
    title: z.string().meta({ example: 'Bad Request' }),
    status: z.int().meta({ example: 400 }),
    detail: z.string().meta({ example: 'sender: is not an email address' }),
    errors: z.array(z.object({ field: z.string(), detail: z.string() })).optional(),
  })
  .meta({ id: 'Problem' })

export type Problem = z.infer<typeof Problem>

/** An RFC 9457 error answer. */
export function problem(status: number, detail: string, errors?: Problem['errors']): Response {
  const body: Problem = {
    type: 'about:blank',
    title: TITLES[status] ?? 'Error',
    status,
    detail,
    errors,
  }
  const headers = { 'content-type': PROBLEM_TYPE, ...(status === 503 && { 'retry-after': '5' }) }
  return Response.json(body, { status, headers })
}

/** To be thrown at a caller who is known, but may not do this. */
export const forbidden = (message: string): Error => new HTTPException(403, { message })

/** The status and the words for anything thrown. An unexpected error is logged, never shown. */
export function explainError(error: unknown): { status: number; detail: string } {
  if (error instanceof Refusal) return { status: REFUSAL_STATUS[error.code], detail: error.message }
  if (error instanceof HTTPException) return { status: error.status, detail: error.message }
  const detail = describeError(error)
  log('error', 'request.fault', { error: detail })
  if (error instanceof ConfigError) return { status: 503, detail }
  if (detail.includes('no such table')) {
    return { status: 503, detail: 'The database has no tables yet: apply the migrations.' }
  }
  return { status: 503, detail: 'The service could not finish this request. Try again.' }
}
