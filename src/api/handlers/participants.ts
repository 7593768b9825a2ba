import { memberAt, members, requireMember, requireState } from '../../store/conversations.ts'
import { pageOf } from '../../store/paging.ts'
import { addressIn } from '../../store/people.ts'
import { once } from '../../store/receipts.ts'
import type { Database } from '../../store/store.ts'
import { conversationUrl, participantJson } from '../../views/conversation.ts'
import type { Api } from '../context.ts'
import { addressOf, conversationId } from '../references.ts'
import { routes } from '../routes.ts'

export function participantHandlers(api: Api): void {
  api.openapi(routes.listParticipants, async (c) => {
    const { config, store } = c.var.services
    const state = await requireState(store, await conversationId(store, c.req.valid('param').id))
    const { rows, next } = pageOf(members(state), c.req.valid('query'), ({ email }) => email)
    const participants = await Promise.all(rows.map((member) => participantJson(config, member)))
    return c.json({ participants, next }, 200)
  })

  api.openapi(routes.addParticipant, async (c) => {
    const { services, receipt } = c.var
    const { config, store, conversations } = services
    const id = await conversationId(store, c.req.valid('param').id)
    const person = c.req.valid('json')
    const state = await once(store, receipt, () =>
      conversations.change(id, 'addParticipant', person, receipt),
    )
    const member =
      memberAt(state, state.participant ?? null) ?? requireMember(state, person.email ?? '')
    c.header(
      'location',
      `${conversationUrl(config, id)}/participants/${encodeURIComponent(member.email)}`,
    )
    return c.json(await participantJson(config, member), 201)
  })

  api.openapi(routes.getParticipant, async (c) => {
    const { config, store } = c.var.services
    const { id, email } = await resolved(c.var.services.store, c.req.valid('param'))
    const state = await requireState(store, id)
    const member = requireMember(state, await addressIn(store, state, email))
    return c.json(await participantJson(config, member), 200)
  })

  api.openapi(routes.updateParticipant, async (c) => {
    const { config, conversations } = c.var.services
    const { id, email } = await resolved(c.var.services.store, c.req.valid('param'))
    const { last_read: lastRead, ...change } = c.req.valid('json')
    const state = await conversations.change(id, 'updateParticipant', {
      ...change,
      email,
      lastRead,
    })
    const member = memberAt(state, state.participant ?? null) ?? requireMember(state, email)
    return c.json(await participantJson(config, member), 200)
  })

  api.openapi(routes.removeParticipant, async (c) => {
    const { id, email } = await resolved(c.var.services.store, c.req.valid('param'))
    await c.var.services.conversations.change(id, 'removeParticipant', { email })
    return c.body(null, 204)
  })
}

const resolved = async (
  store: Database,
  { id, email }: { id: string; email: string },
): Promise<{ id: string; email: string }> => ({
  id: await conversationId(store, id),
  email: await addressOf(store, email),
})
