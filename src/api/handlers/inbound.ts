import { found } from '../../refusal.ts'
import { rawKey } from '../../store/bucket.ts'
import { listInbound, readInbound } from '../../store/inbound.ts'
import type { Store } from '../../store/store.ts'
import { inboundJson } from '../../views/records.ts'
import type { Api } from '../context.ts'
import { download } from '../download.ts'
import { addressOfPerson, conversationId } from '../references.ts'
import { routes } from '../routes.ts'
import { postOnce } from './messages.ts'

export function inboundHandlers(api: Api): void {
  api.openapi(routes.listInbound, async (c) => {
    const { status, conversation: given, ...page } = c.req.valid('query')
    const conversation = given && (await conversationId(c.var.services.store, given))
    const { rows, next } = await listInbound(c.var.services.store, { status, conversation }, page)
    return c.json({ inbound: rows.map(inboundJson), next }, 200)
  })

  api.openapi(routes.getInbound, async (c) => {
    const row = await readInbound(c.var.services.store, c.req.valid('param').id)
    return c.json(inboundJson(found(row, 'mail')), 200)
  })

  api.openapi(routes.getRawMail, (c) =>
    downloadRawMail(c.var.services.store, c.req.valid('param').id),
  )

  api.openapi(routes.releaseMail, async (c) => {
    const { services, receipt } = c.var
    const { id } = c.req.valid('param')
    const named = c.req.valid('json').as
    const as = named && (await addressOfPerson(services.store, named))
    const { releaseMail } = await import('../../inbound/release.ts')
    return c.json(await postOnce(c, () => releaseMail(services, id, as, receipt)), 201)
  })
}

export async function downloadRawMail(store: Store, id: string): Promise<Response> {
  const row = found(await readInbound(store, id), 'mail')
  const raw = found(row.hasRaw ? await store.bucket.get(rawKey(id)) : undefined, 'raw copy')
  return download(raw.body, { filename: `${id}.eml`, contentType: 'message/rfc822' })
}
