import { members, requireMember, requireState } from '../../store/conversations.ts'
import { pageOf } from '../../store/paging.ts'
import { conversationUrl, participantJson } from '../../views/conversation.ts'
import type { Api } from '../context.ts'
import { once } from '../idempotency.ts'
import { routes } from '../routes.ts'

export function participantHandlers(api: Api): void {
  api.openapi(routes.listParticipants, async (c) => {
    const { config, store } = c.var.services
    const state = await requireState(store, c.req.valid('param').id)
    const { rows, next } = pageOf(members(state), c.req.valid('query'), ({ email }) => email)
    const participants = await Promise.all(rows.map((member) => participantJson(config, member)))
    return c.json({ participants, next }, 200)
  })

  api.openapi(routes.addParticipant, async (c) => {
    const { services, receipt } = c.var
    const { config, store, conversations } = services
    const { id } = c.req.valid('param')
    const person = c.req.valid('json')
    const state = await once(store, receipt, () =>
      conversations.change(id, 'addParticipant', person, receipt),
    )
    c.header(
      'location',
      `${conversationUrl(config, id)}/participants/${encodeURIComponent(person.email)}`,
    )
    return c.json(await participantJson(config, requireMember(state, person.email)), 201)
  })

  api.openapi(routes.getParticipant, async (c) => {
    const { config, store } = c.var.services
    const { id, email } = c.req.valid('param')
    return c.json(
      await participantJson(config, requireMember(await requireState(store, id), email)),
      200,
    )
  })

  api.openapi(routes.updateParticipant, async (c) => {
    const { config, conversations } = c.var.services
    const { id, email } = c.req.valid('param')
    const { last_read: lastRead, ...change } = c.req.valid('json')
    const state = await conversations.change(id, 'updateParticipant', {
      ...change,
      email,
      lastRead,
    })
    return c.json(await participantJson(config, requireMember(state, email)), 200)
  })

  api.openapi(routes.removeParticipant, async (c) => {
    const { id, email } = c.req.valid('param')
    await c.var.services.conversations.change(id, 'removeParticipant', { email })
    return c.body(null, 204)
  })
}
