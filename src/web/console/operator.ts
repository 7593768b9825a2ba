import type { Context } from 'hono'
import { createMiddleware } from 'hono/factory'
import { HTTPException } from 'hono/http-exception'
import type { AppEnv } from '../../api/context.ts'
import { LIMITS } from '../../limits.ts'
import type { Form } from '../../providers/shared/form.ts'
import { isSigned, sign } from '../../views/links.ts'
import { readForm, textOf } from '../forms.ts'
import { CONSOLE } from './paths.ts'
import { sessionId } from './session.ts'

export interface ConsoleEnv extends AppEnv {
  Variables: AppEnv['Variables'] & {
    /** For this session's forms to carry. */
    csrf: string
    /** Set for a POST, once its token has been checked. */
    form: Form
  }
}

export type ConsoleContext = Context<ConsoleEnv>

/** Lets through only a signed-in operator, and of their POSTs only those from our own forms. */
export const requireOperator = createMiddleware<ConsoleEnv>(async (c, next) => {
  const { config } = c.var.services
  const session = await sessionId(c)
  if (!session) return c.redirect(signInPath(c), 303)

  c.set('csrf', await sign(config, 'console-form', session))
  if (c.req.method === 'POST') {
    c.set('form', await readForm(c.req.raw, config, LIMITS.requestBytes))
    if (!(await isSigned(config, textOf(c.var.form, 'csrf'), 'console-form', session))) {
      throw new HTTPException(403, { message: 'This form is out of date. Go back and reload it.' })
    }
  }
  await next()
})

function signInPath({ req }: ConsoleContext): string {
  const { pathname, search } = new URL(req.url)
  const isWorthReturning = req.method === 'GET' && req.path !== CONSOLE
  const query = isWorthReturning ? `?${new URLSearchParams({ next: pathname + search })}` : ''
  return `${CONSOLE}/sign-in${query}`
}
