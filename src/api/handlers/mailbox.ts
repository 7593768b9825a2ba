import { isoTime } from '../../lib/time.ts'
import { found } from '../../refusal.ts'
import { listKeptMail, readKeptMail } from '../../store/mailbox.ts'
import type { Store } from '../../store/store.ts'
import type { Api } from '../context.ts'
import { download } from '../download.ts'
import { addressOf } from '../references.ts'
import { routes } from '../routes.ts'

export function mailboxHandlers(api: Api): void {
  api.openapi(routes.listKeptMail, async (c) => {
    const { store } = c.var.services
    const { to, ...page } = c.req.valid('query')
    const { rows, next } = await listKeptMail(store, await addressOf(store, to), page)
    const mailbox = rows.map(({ id, created, conversationId, recipient, subject }) => ({
      id,
      created: isoTime(created),
      conversation: conversationId,
      to: recipient,
      subject,
    }))
    return c.json({ mailbox, next }, 200)
  })

  api.openapi(routes.getKeptMail, (c) =>
    downloadKeptMail(c.var.services.store, c.req.valid('param').id),
  )
}

export async function downloadKeptMail(store: Store, id: string): Promise<Response> {
  const mime = found(await readKeptMail(store, id), 'mail')
  return download(mime, { filename: `${id}.eml`, contentType: 'message/rfc822' })
}
