/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import { type Context, Hono } from 'hono'
import * as z from 'zod'
import { isApiKey } from '../../api/auth.ts'
import type { AppEnv } from '../../api/context.ts'
import { hmac, sameSecret } from '../../lib/crypto.ts'
import { MINUTE } from '../../lib/time.ts'
import { Refusal } from '../../refusal.ts'
import { withinRate } from '../../store/rate-windows.ts'
import { fieldsOf, readForm, SHORT_FORM_BYTES } from '../forms.ts'
import { show } from '../pages.tsx'
import { Alert, Field } from '../parts/controls.tsx'
import { CardPage } from '../parts/document.tsx'
import { CONSOLE } from './paths.ts'
import { startSession } from './session.ts'

export const SIGN_IN_RATE = { limit: 10, windowMs: 10 * MINUTE }

const credentials = z.object({ key: z.string().trim().default('') })

/** Only a page of the console, so that sign-in cannot be made to lead elsewhere. */
const destination = z
  .string()
  .regex(/^\/console\/[!-~]*$/)
  .catch(CONSOLE)

export const signInPages = new Hono<AppEnv>()

signInPages.get('/sign-in', (c) => showSignIn(c))

signInPages.post('/sign-in', async (c) => {
  const { config, store } = c.var.services
  const network = networkOf(c.req.header('cf-connecting-ip') ?? '')
  if (!(await withinRate(store, ['sign-in', network], SIGN_IN_RATE))) {
    return showSignIn(c, 'Too many tries. Wait ten minutes.', 429)
  }
  const { key } = fieldsOf(await readForm(c.req.raw, config, SHORT_FORM_BYTES), credentials)
  if (!isApiKey(config, key)) return showSignIn(c, 'That is not the API key.', 403)
  await startSession(c, key)
  return c.redirect(destination.parse(c.req.query('next')), 303)
})

// The link that `npm start` prints.
signInPages.get('/local', async (c) => {
  const { config } = c.var.services
  const token = (await hmac(config.SIGNING_SECRET[0], 'local-console')).toHex()
  if (config.MAIL_PROVIDER !== 'local' || !sameSecret(c.req.query('token') ?? '', token)) {
    throw new Refusal('not-found', 'This link does not work. Use the one that npm start printed.')
  }
  await startSession(c, config.API_KEY[0])
  return c.redirect(`${CONSOLE}/mailbox`, 303)
})

/** Whoever has one IPv6 address has its whole /64. */
function networkOf(address: string): string {
  const [head = [], tail] = address.split('::').map((half) => half.split(':').filter(Boolean))
  const zeros = tail ? Array(Math.max(0, 8 - head.length - tail.length)).fill('0') : []
  return [...head, ...zeros, ...(tail ?? [])].slice(0, 4).join(':')
}

function showSignIn(c: Context<AppEnv>, refusal?: string, status?: number): Response {
  return show(
    c,
    <CardPage appName={c.var.services.config.APP_NAME} title="Sign in to the console">
      <form method="post" class="stack">
        <Alert text={refusal} />
        <Field label="API key" hint="the API_KEY setting">
          <input type="password" name="key" autocomplete="current-password" required />
        </Field>
        <button type="submit" class="primary">
          Sign in
        </button>
      </form>
    </CardPage>,
    status,
  )
}
