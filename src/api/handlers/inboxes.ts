import type { Context } from 'hono'
import { mergeMetadata } from '../../conversation/rules/lifecycle.ts'
import { inboxAddress, readOwnAddress } from '../../mail/addresses.ts'
import { NO_REPLY } from '../../outbound/notice.ts'
import { found, Refusal } from '../../refusal.ts'
import { deleteInbox, insertInbox, listInboxes, readInbox } from '../../store/inboxes.ts'
import { once } from '../../store/receipts.ts'
import type { InboxRow } from '../../store/schema.ts'
import { commit } from '../../store/store.ts'
import { introduce } from '../../tasks/change-person.ts'
import { inboxJson } from '../../views/records.ts'
import type { Api, AppEnv } from '../context.ts'
import { routes } from '../routes.ts'

export function inboxHandlers(api: Api): void {
  api.openapi(routes.listInboxes, async (c) => {
    const { config, store } = c.var.services
    const { rows, next } = await listInboxes(store, c.req.valid('query'))
    return c.json({ inboxes: rows.map((row) => inboxJson(config, row)), next }, 200)
  })

  api.openapi(routes.createInbox, async (c) => {
    const { services, receipt } = c.var
    const { config, store } = services
    const {
      address,
      participants: named,
      privacy = 'masked',
      metadata = {},
      forwarders = [],
    } = c.req.valid('json')
    if (
      address === NO_REPLY ||
      readOwnAddress(config, inboxAddress(config, address))?.kind !== 'other'
    ) {
      throw new Refusal('invalid', 'address: is reserved, or has the form of a reply address')
    }
    const participants = await Promise.all(named.map((person) => introduce(store, person)))
    const row = {
      forwarders,
      address,
      participants,
      privacy,
      metadata: mergeMetadata({}, metadata),
      created: Date.now(),
    }
    const inbox = await once(store, receipt, async (): Promise<InboxRow> => {
      await insertInbox(store, row, receipt)
      return row
    })
    c.header('location', `${config.PUBLIC_URL}/api/v1/inboxes/${address}`)
    return c.json(inboxJson(config, inbox), 201)
  })

  api.openapi(routes.getInbox, async (c) => {
    const { config, store } = c.var.services
    const inbox = found(await readInbox(store, c.req.valid('param').address), 'inbox')
    return c.json(inboxJson(config, inbox), 200)
  })

  api.openapi(routes.deleteInbox, (c) => removeInbox(c, c.req.valid('param').address))
  api.openapi(routes.deleteInboxByQuery, (c) => removeInbox(c, c.req.valid('query').address))
}

async function removeInbox(c: Context<AppEnv>, address: string): Promise<Response> {
  const { store } = c.var.services
  found(await readInbox(store, address), 'inbox')
  await commit(store, deleteInbox(store, address))
  return c.body(null, 204)
}
