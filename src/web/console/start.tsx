/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import { Hono } from 'hono'
import { fromApi } from '../../api/handlers/messages.ts'
import { explainError } from '../../api/problem.ts'
import { NewConversation } from '../../api/requests/conversations.ts'
import { startConversation } from '../../conversation/posting.ts'
import type { Privacy } from '../../mail/types.ts'
import type { Form } from '../../providers/shared/form.ts'
import type { Services } from '../../services.ts'
import { once } from '../../store/receipts.ts'
import { checked, textOf } from '../forms.ts'
import { receiptFor } from '../nonce.ts'
import { Alert, Field, Nonce, TextArea } from '../parts/controls.tsx'
import { PostForm, showInConsole } from './frame.tsx'
import type { ConsoleContext, ConsoleEnv } from './operator.ts'
import { conversationPath } from './paths.ts'

const PRIVACY_CHOICES: Record<Privacy, string> = {
  masked: 'Masked: hide their addresses',
  strict: 'Strict: also phone numbers and links',
  open: 'Open: hide nothing',
}

/** Local mail goes nowhere, so the form can come filled in. */
const SAMPLE: Record<string, string> = {
  sender: 'Ann <ann@example.com>',
  to: 'Bob <bob@example.com>',
  subject: 'Blue bike',
  text: 'Hello Bob, is the bike still for sale?',
}

export const startPages = new Hono<ConsoleEnv>()

startPages.get('/', (c) => {
  const values = c.var.services.config.MAIL_PROVIDER === 'local' ? SAMPLE : {}
  return showForm(c, (name) => values[name])
})

startPages.post('/', async (c) => {
  const { services, form } = c.var
  try {
    return c.redirect(conversationPath(await startFrom(services, form)), 303)
  } catch (error) {
    return showForm(c, (name) => textOf(form, name), explainError(error))
  }
})

/** Goes through the API's own schema, so that the two have the same limits. */
async function startFrom(services: Services, form: Form): Promise<string> {
  const { sender, text, to, subject, privacy } = checked(NewConversation, {
    sender: textOf(form, 'sender'),
    to: textOf(form, 'to')
      .split('\n')
      .flatMap((line) => line.trim() || []),
    subject: textOf(form, 'subject'),
    text: textOf(form, 'text'),
    privacy: textOf(form, 'privacy') || undefined,
  })
  const receipt = await receiptFor(form, 'start')
  const { conversation } = await once(services.store, receipt, () =>
    startConversation(
      services,
      { subject, privacy, people: to },
      sender && fromApi({ sender, text }),
      receipt,
    ),
  )
  return conversation.id
}

function showForm(
  c: ConsoleContext,
  entered: (name: string) => string | undefined,
  refusal?: { status: number; detail: string },
): Response {
  const lead = 'Everyone but the sender is mailed the first message, and can answer by mail.'
  return showInConsole(
    c,
    { section: 'conversations', title: 'Start a conversation', lead, status: refusal?.status },
    <PostForm c={c} path="/start" class="card stack form">
      <Alert text={refusal?.detail} />
      <Nonce value={entered('nonce')} />
      <Field label="Sender" hint="an address, with a name if you like">
        <input name="sender" value={entered('sender')} required />
      </Field>
      <Field label="To" hint="one person a line">
        <TextArea name="to" rows={2} value={entered('to')} />
      </Field>
      <Field label="Subject">
        <input name="subject" dir="auto" value={entered('subject')} />
      </Field>
      <Field label="Message">
        <TextArea name="text" rows={5} value={entered('text')} />
      </Field>
      <Field label="Privacy">
        <select name="privacy">
          {Object.entries(PRIVACY_CHOICES).map(([mode, label]) => (
            <option value={mode} selected={mode === entered('privacy')}>
              {label}
            </option>
          ))}
        </select>
      </Field>
      <p>
        <button type="submit" class="primary">
          Start
        </button>
      </p>
    </PostForm>,
  )
}
