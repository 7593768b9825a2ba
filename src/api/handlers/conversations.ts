import type { Config } from '../../config/index.ts'
import { startConversation } from '../../conversation/posting.ts'
import { cutText, oneLine } from '../../mail/clean-text.ts'
import { type Listed, listConversations } from '../../store/conversation-list.ts'
import { memberWithEmail, requireState } from '../../store/conversations.ts'
import { eachMessage } from '../../store/messages.ts'
import { eraseConversation } from '../../tasks/index.ts'
import { applicationView, conversationUrl, viewFor } from '../../views/conversation.ts'
import type { ListedConversation, Message, Thread } from '../../views/shapes.ts'
import type { Api } from '../context.ts'
import { once } from '../idempotency.ts'
import { jsonStream } from '../json-stream.ts'
import { METADATA_FILTER } from '../known-query.ts'
import { routes } from '../routes.ts'
import { fromApi } from './messages.ts'

const PREVIEW_BYTES = 200

export function conversationHandlers(api: Api): void {
  api.openapi(routes.createConversation, async (c) => {
    const { services, receipt } = c.var
    const { sender, text, attachments, to, ...start } = c.req.valid('json')
    const first = sender && fromApi({ sender, text, attachments })
    const snapshot = await once(services.store, receipt, () =>
      startConversation(services, { ...start, people: to }, first, receipt),
    )
    const { conversation, message } = applicationView(services.config, snapshot)
    const messages = snapshot.message ? [message(snapshot.message)] : []
    c.header('location', conversationUrl(services.config, conversation.id))
    return c.json({ conversation: { ...conversation, messages } }, 201)
  })

  api.openapi(routes.listConversations, async (c) => {
    const { config, store } = c.var.services
    const { viewer, participant = viewer, status, ...page } = c.req.valid('query')
    const metadata = Object.fromEntries(
      [...new URL(c.req.url).searchParams]
        .filter(([name]) => name.startsWith(METADATA_FILTER))
        .map(([name, value]) => [name.slice(METADATA_FILTER.length), value]),
    )
    const filter = { participant: viewer ?? participant, status, metadata }
    const { rows, next } = await listConversations(store, filter, page)
    // Someone removed between the list's two reads is no longer a viewer.
    const visible = rows.filter((row) => !viewer || memberWithEmail(row, viewer))
    const listed = visible.map((row) => listedJson(config, row, filter.participant, viewer))
    return c.json({ conversations: await Promise.all(listed), next }, 200)
  })

  api.openapi(routes.getConversation, async (c) => {
    const { config, store } = c.var.services
    const { id } = c.req.valid('param')
    const { cursor, viewer, limit = Number.POSITIVE_INFINITY, ...query } = c.req.valid('query')
    const view = await viewFor(config, await requireState(store, id), viewer, query)
    const after = Number(cursor ?? query.after ?? 0)
    const last = Math.min(after + limit, view.conversation.message_count)

    async function* messages(): AsyncGenerator<Message> {
      for await (const row of eachMessage(store, id, after, last)) yield view.message(row)
    }
    return jsonStream<{ conversation: Thread; next: string | null }>({
      conversation: { ...view.conversation, messages: messages() },
      next: last < view.conversation.message_count ? String(last) : null,
    })
  })

  api.openapi(routes.updateConversation, async (c) => {
    const { config, conversations } = c.var.services
    const state = await conversations.change(c.req.valid('param').id, 'update', c.req.valid('json'))
    return c.json({ conversation: applicationView(config, state).conversation }, 200)
  })

  api.openapi(routes.eraseConversation, async (c) => {
    const isDone = await eraseConversation(c.var.services, c.req.valid('param').id)
    return c.body(null, isDone ? 204 : 202)
  })
}

async function listedJson(
  config: Config,
  row: Listed,
  participant: string | undefined,
  viewer: string | undefined,
): Promise<ListedConversation> {
  const view = await viewFor(config, row, viewer)
  const member = participant ? memberWithEmail(row, participant) : undefined
  const unread = member && row.conversation.messageCount - member.lastRead
  if (!row.last) return { ...view.conversation, unread, last_message: null }
  const { id, created, sender, sender_name, text, attachments } = view.message(row.last)
  const preview = cutText(oneLine(text || attachments[0]?.filename || ''), PREVIEW_BYTES)
  return {
    ...view.conversation,
    unread,
    last_message: { id, created, sender, sender_name, preview },
  }
}
