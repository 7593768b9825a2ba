import { Hono } from 'hono'
import * as z from 'zod'
import { download } from '../../../api/download.ts'
import { downloadKeptMail } from '../../../api/handlers/mailbox.ts'
import { explainError } from '../../../api/problem.ts'
import { email } from '../../../api/requests/fields.ts'
import { receiveMail } from '../../../inbound/pipeline.ts'
import { formatBytes } from '../../../limits.ts'
import { found, Refusal } from '../../../refusal.ts'
import { fieldsOf, filesOf, textOf } from '../../forms.ts'
import { receiptFor } from '../../nonce.ts'
import type { ConsoleEnv } from '../operator.ts'
import { CONSOLE } from '../paths.ts'
import { openMail, writeReply } from './mail-client.ts'
import { showMailbox } from './page.tsx'
import { pastePages } from './paste.tsx'

/** No script, no form, nothing fetched, and no origin. Links open in a tab of their own. */
const MAIL_POLICY =
  "sandbox allow-popups allow-popups-to-escape-sandbox; default-src 'none'; style-src 'unsafe-inline'; form-action 'none'; frame-ancestors 'self'"

/** A reply's files are held several times over while it is written. */
const REPLY_FILE_BYTES = 10 * 1024 * 1024

const reply = z.object({ from: email, text: z.string().default('') })

export const mailboxPages = new Hono<ConsoleEnv>()

mailboxPages.use(async (c, next) => {
  if (c.var.services.config.MAIL_PROVIDER !== 'local') {
    throw new Refusal('not-found', 'The mailbox is there only when MAIL_PROVIDER is local.')
  }
  await next()
})

mailboxPages.route('/paste', pastePages)

mailboxPages.get('/', (c) => showMailbox(c))

mailboxPages.get('/:id', async (c) =>
  showMailbox(c, await openMail(c.var.services.store, c.req.param('id'))),
)

mailboxPages.get('/:id/html', async (c) => {
  const { html = '' } = await openMail(c.var.services.store, c.req.param('id'))
  return c.html(`${html}<base target="_blank">`, 200, { 'content-security-policy': MAIL_POLICY })
})

mailboxPages.get('/:id/raw', (c) => downloadKeptMail(c.var.services.store, c.req.param('id')))

mailboxPages.get('/:id/files/:k', async (c) => {
  const { files } = await openMail(c.var.services.store, c.req.param('id'))
  const file = found(files[Number(c.req.param('k')) - 1], 'file')
  return download(file.content, file)
})

mailboxPages.post('/:id', async (c) => {
  const { services, form } = c.var
  const mail = await openMail(services.store, c.req.param('id'))
  try {
    const files = filesOf(form, 'files')
    if (files.reduce((sum, { content }) => sum + content.length, 0) > REPLY_FILE_BYTES) {
      throw new Refusal('too-large', `Attach at most ${formatBytes(REPLY_FILE_BYTES)} here.`)
    }
    const nonce = (await receiptFor(form))?.key
    const { id } = await receiveMail(
      services,
      await writeReply(mail, { ...fieldsOf(form, reply), files, nonce }),
    )
    return c.redirect(`${CONSOLE}/mailbox?sent=${id}`, 303)
  } catch (error) {
    const draft = { from: textOf(form, 'from'), text: textOf(form, 'text') }
    return showMailbox(c, mail, { ...draft, ...explainError(error) })
  }
})
