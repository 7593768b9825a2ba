/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import { Hono } from 'hono'
import type { FC } from 'hono/jsx'
import * as z from 'zod'
import { email } from '../../api/requests/fields.ts'
import type { SuppressionRow } from '../../store/schema.ts'
import { liftSuppression, listSuppressions } from '../../store/suppressions.ts'
import { fieldsOf } from '../forms.ts'
import { Time } from '../parts/time.tsx'
import { Action, redirectDone, showInConsole } from './frame.tsx'
import { Badge, List, pageRequest } from './lists.tsx'
import type { ConsoleContext, ConsoleEnv } from './operator.ts'

const lift = z.object({ email })

export const suppressionPages = new Hono<ConsoleEnv>()

suppressionPages.get('/', async (c) => {
  const page = await listSuppressions(c.var.services.store, pageRequest(c))
  const lead = 'Addresses that are not mailed, since they bounced or reported our mail as spam.'
  return showInConsole(
    c,
    { section: 'suppressions', lead },
    <List c={c} page={page} empty="No address is suppressed.">
      {page.rows.map((row) => (
        <Row c={c} row={row} />
      ))}
    </List>,
  )
})

suppressionPages.post('/lift', async (c) => {
  await liftSuppression(c.var.services.store, fieldsOf(c.var.form, lift).email)
  return redirectDone(c, '/suppressions', 'lifted')
})

const Row: FC<{ c: ConsoleContext; row: SuppressionRow }> = ({ c, row }) => (
  <li>
    <div>
      <p>
        <Badge word={row.reason} /> <span class="strong">{row.email}</span>
      </p>
      <p class="under">{row.detail}</p>
      <small>
        <Time at={row.created} />
      </small>
    </div>
    <Action c={c} path="/suppressions/lift" label="Lift">
      <input type="hidden" name="email" value={row.email} />
    </Action>
  </li>
)
