/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import { Hono } from 'hono'
import * as z from 'zod'
import { explainError } from '../../../api/problem.ts'
import { email } from '../../../api/requests/fields.ts'
import type { Config } from '../../../config/index.ts'
import { receiveMail } from '../../../inbound/pipeline.ts'
import { readOwnAddress } from '../../../mail/addresses.ts'
import { parseMail } from '../../../mail/parse/index.ts'
import type { Form } from '../../../providers/shared/form.ts'
import type { Arrival } from '../../../providers/types.ts'
import { Refusal } from '../../../refusal.ts'
import { fieldsOf, filesOf, textOf } from '../../forms.ts'
import { Alert, Field, TextArea } from '../../parts/controls.tsx'
import { PostForm, showInConsole } from '../frame.tsx'
import type { ConsoleContext, ConsoleEnv } from '../operator.ts'
import { CONSOLE } from '../paths.ts'
import { addressesIn, SOURCE } from './mail-client.ts'

/** Enough of a mail to hold its headers. */
const HEAD_BYTES = 64 * 1024

const envelope = z.object({ to: email.optional() })

export const pastePages = new Hono<ConsoleEnv>()

pastePages.get('/', (c) => showForm(c))

pastePages.post('/', async (c) => {
  const { services, form } = c.var
  try {
    const { id } = await receiveMail(services, await arrivalOf(services.config, form))
    return c.redirect(`${CONSOLE}/mailbox?sent=${id}`, 303)
  } catch (error) {
    const draft = { to: textOf(form, 'to'), source: textOf(form, 'source') }
    return showForm(c, { ...draft, ...explainError(error) })
  }
})

/** A saved mail has no envelope, so its headers stand in for one. */
async function arrivalOf(config: Config, form: Form): Promise<Arrival> {
  const raw = filesOf(form, 'file')[0]?.content ?? form.bytes('source')
  if (!raw?.length) throw new Refusal('invalid', 'Paste a mail, or choose a file.')
  const head = await parseMail(raw.subarray(0, HEAD_BYTES))
  const named = ['to', 'cc'].flatMap((name) => addressesIn(head, name))
  const to =
    fieldsOf(form, envelope).to ??
    named.find(({ address = '' }) => readOwnAddress(config, address))?.address
  if (to) return { source: SOURCE, to, raw }
  throw new Refusal(
    'invalid',
    `It names no address at ${config.MAIL_DOMAIN}. Fill in “Deliver to”.`,
  )
}

function showForm(
  c: ConsoleContext,
  unsent?: { to: string; source: string; status: number; detail: string },
): Response {
  const lead = 'It goes through the same pipeline as mail from outside.'
  return showInConsole(
    c,
    { section: 'mailbox', title: 'Deliver an .eml', lead, status: unsent?.status },
    <PostForm c={c} path="/mailbox/paste" class="card stack form">
      <Alert text={unsent?.detail} />
      <Field label="Paste the mail" hint="with its headers">
        <TextArea name="source" rows={10} value={unsent?.source} />
      </Field>
      <Field label="Or choose a file">
        <input type="file" name="file" accept=".eml,message/rfc822" />
      </Field>
      <Field label="Deliver to" hint="if not the address in its To or Cc">
        <input name="to" type="email" value={unsent?.to} />
      </Field>
      <p>
        <button type="submit" class="primary">
          Deliver
        </button>
      </p>
    </PostForm>,
  )
}
