/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import { Hono } from 'hono'
import type { FC } from 'hono/jsx'
import * as z from 'zod'
import { email } from '../../api/requests/fields.ts'
import { listBlocked } from '../../store/blocked.ts'
import { changePerson } from '../../tasks/index.ts'
import { fieldsOf } from '../forms.ts'
import { Field } from '../parts/controls.tsx'
import { Action, PostForm, redirectDone, showInConsole } from './frame.tsx'
import { List, pageRequest } from './lists.tsx'
import type { ConsoleContext, ConsoleEnv } from './operator.ts'
import { CONSOLE, withQuery } from './paths.ts'

const person = z.object({ email })

export const blockedPages = new Hono<ConsoleEnv>()

blockedPages.get('/', async (c) => {
  const page = await listBlocked(c.var.services.store, pageRequest(c))
  const lead = 'People whose mail is rejected and who cannot post. They can still read.'
  return showInConsole(
    c,
    { section: 'blocked', title: 'Blocked people', lead },
    <>
      <PostForm c={c} path="/blocked/add" class="card stack">
        <Field label="Address">
          <input name="email" type="email" required />
        </Field>
        <p>
          <button type="submit">Block</button>
        </p>
      </PostForm>
      <List c={c} page={page} empty="Nobody is blocked.">
        {page.rows.map(({ email, name }) => (
          <li>
            <p>
              <a class="strong" href={withQuery(`${CONSOLE}/conversations`, { find: email })}>
                {email}
              </a>{' '}
              <bdi class="quiet">{name}</bdi>
            </p>
            <Blocking c={c} email={email} isBlocked={true} />
          </li>
        ))}
      </List>
    </>,
  )
})

async function setBlocked(c: ConsoleContext, blocked: boolean): Promise<Response> {
  await changePerson(c.var.services, fieldsOf(c.var.form, person).email, { blocked })
  return redirectDone(c, '/blocked', blocked ? 'blocked' : 'unblocked')
}

blockedPages.post('/add', (c) => setBlocked(c, true))
blockedPages.post('/lift', (c) => setBlocked(c, false))

interface BlockingProps {
  c: ConsoleContext
  email: string
  isBlocked: boolean
}

/** The button that blocks somebody, or unblocks them. */
export const Blocking: FC<BlockingProps> = ({ c, email, isBlocked }) => (
  <Action
    c={c}
    path={isBlocked ? '/blocked/lift' : '/blocked/add'}
    label={isBlocked ? 'Unblock' : 'Block'}
  >
    <input type="hidden" name="email" value={email} />
  </Action>
)
