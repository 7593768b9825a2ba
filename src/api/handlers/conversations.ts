import { addHistory, startConversation } from '../../conversation/posting.ts'
import { cutText, oneLine } from '../../mail/clean-text.ts'
import { finalRefusal, Refusal } from '../../refusal.ts'
import type { Services } from '../../services.ts'
import { type Listed, listConversations } from '../../store/conversation-list.ts'
import { idOfExternal, memberWithEmail } from '../../store/conversations.ts'
import { eachMessage } from '../../store/messages.ts'
import { once } from '../../store/receipts.ts'
import { eraseConversation } from '../../tasks/index.ts'
import { applicationView, conversationUrl } from '../../views/conversation.ts'
import type { ListedConversation, Message, Thread } from '../../views/shapes.ts'
import type { Api } from '../context.ts'
import { jsonStream } from '../json-stream.ts'
import { METADATA_FILTER } from '../known-query.ts'
import { conversationId } from '../references.ts'
import { routes } from '../routes.ts'
import { type Caller, viewerOf, viewOf, visibleState } from '../viewer.ts'
import { fromApi, fromHistory } from './messages.ts'

const PREVIEW_BYTES = 200

export function conversationHandlers(api: Api): void {
  api.openapi(routes.createConversation, async (c) => {
    const { services, receipt } = c.var
    const { config, store } = services
    const { sender, kind, text, attachments, audience, notify, to, history, ...options } =
      c.req.valid('json')
    const first =
      sender || kind === 'system'
        ? fromApi({ sender, text, attachments, audience, notify })
        : undefined
    const start = { ...toOptions(options), people: to, history: history?.map(fromHistory) }
    const snapshot = await once(store, receipt, () =>
      startConversation(services, start, first, receipt),
    ).catch((error) => explainTaken(services, start.externalId, error))
    const view = applicationView(config, snapshot)
    const { id, message_count } = view.conversation
    // A history is not passed back by the object, nor kept in the receipt.
    const rows = history?.length
      ? await Array.fromAsync(eachMessage(store, id, 0, message_count))
      : [snapshot.message ?? []].flat()
    c.header('location', conversationUrl(config, id))
    return c.json({ conversation: { ...view.conversation, messages: rows.map(view.message) } }, 201)
  })

  api.openapi(routes.importHistory, async (c) => {
    const { services, receipt } = c.var
    const id = await conversationId(services.store, c.req.valid('param').id)
    const { history, after } = c.req.valid('json')
    const state = await once(services.store, receipt, () =>
      addHistory(services, id, { history: history.map(fromHistory), after }, receipt),
    )
    return c.json({ conversation: applicationView(services.config, state).conversation }, 201)
  })

  api.openapi(routes.listConversations, async (c) => {
    const { store } = c.var.services
    const { status, unread, limit, cursor, ...who } = c.req.valid('query')
    const viewer = await viewerOf(c.var, who.viewer)
    // The application's `viewer` overrides its `participant`. A token may name nobody else in either.
    const participant = viewer && !c.var.bearer ? viewer : await viewerOf(c.var, who.participant)
    if (unread && !participant) throw new Refusal('invalid', 'unread: needs participant or viewer')
    const metadata = Object.fromEntries(
      [...new URL(c.req.url).searchParams]
        .filter(([name]) => name.startsWith(METADATA_FILTER))
        .map(([name, value]) => [name.slice(METADATA_FILTER.length), value]),
    )
    const filter = { participant, unread, status, metadata }
    const { rows, next } = await listConversations(store, filter, { limit, cursor })
    // Someone removed between the list's two reads is no longer a viewer.
    const visible = rows.filter((row) => !viewer || memberWithEmail(row, row.participant ?? ''))
    const listed = visible.map((row) => listedJson(c.var, row, viewer && row.participant))
    return c.json({ conversations: await Promise.all(listed), next }, 200)
  })

  api.openapi(routes.getConversation, async (c) => {
    const { store } = c.var.services
    const id = await conversationId(store, c.req.valid('param').id)
    const query = c.req.valid('query')
    const state = await visibleState(c.var, id)
    const view = await viewOf(c.var, state, await viewerOf(c.var, query.viewer), query)
    const { after, last, next } = pageOfMessages(query, view.conversation.message_count)

    async function* messages(): AsyncGenerator<Message> {
      for await (const row of eachMessage(store, id, after, last))
        if (view.sees(row)) yield view.message(row)
    }
    return jsonStream<{ conversation: Thread; next: string | null }>({
      conversation: { ...view.conversation, messages: messages() },
      next,
    })
  })

  api.openapi(routes.updateConversation, async (c) => {
    const { services } = c.var
    const id = await conversationId(services.store, c.req.valid('param').id)
    const options = toOptions(c.req.valid('json'))
    const state = await services.conversations
      .change(id, 'update', options)
      .catch((error) => explainTaken(services, options.externalId, error))
    return c.json({ conversation: applicationView(services.config, state).conversation }, 200)
  })

  api.openapi(routes.eraseConversation, async (c) => {
    const { services } = c.var
    const isDone = await eraseConversation(
      services,
      await conversationId(services.store, c.req.valid('param').id),
    )
    return c.body(null, isDone ? 204 : 202)
  })
}

const toOptions = <Given extends { external_id?: string | null; notify_delay?: number | null }>({
  external_id: externalId,
  notify_delay: notifyDelay,
  ...rest
}: Given) => ({ ...rest, externalId, notifyDelay })

/** A conflict over an external id names the conversation that has it. */
async function explainTaken(
  { config, store }: Services,
  externalId: string | null | undefined,
  error: unknown,
): Promise<never> {
  const first =
    externalId && finalRefusal(error) === 'conflict' && (await idOfExternal(store, externalId))
  if (!first) throw error
  throw new Refusal(
    'conflict',
    'external_id: a conversation has it already.',
    conversationUrl(config, first),
  )
}

/** The numbers after `after` up to `last`. The cursor of a page that leads backwards is negative. */
function pageOfMessages(
  query: { after?: number; before?: number; cursor?: string; limit?: number },
  count: number,
): { after: number; last: number; next: string | null } {
  const { limit = Number.POSITIVE_INFINITY } = query
  const cursor = Number(query.cursor)
  const before = cursor < 0 ? -cursor : query.before
  const start = cursor >= 0 ? cursor : (query.after ?? 0)
  if (before === undefined) {
    const last = Math.min(start + limit, count)
    return { after: start, last, next: last < count ? String(last) : null }
  }
  const last = Math.min(before - 1, count)
  const after = Math.max(start, last - limit)
  return { after, last, next: after > start ? String(-(after + 1)) : null }
}

async function listedJson(
  caller: Caller,
  row: Listed,
  viewer: string | undefined,
): Promise<ListedConversation> {
  const view = await viewOf(caller, row, viewer)
  const listed = { ...view.conversation, unread: row.unread }
  if (!row.last) return { ...listed, last_message: null }
  const { id, created, sender, sender_name, text, quoted, attachments } = await view.message(
    row.last,
  )
  const preview = cutText(oneLine(text || attachments[0]?.filename || quoted || ''), PREVIEW_BYTES)
  return { ...listed, last_message: { id, created, sender, sender_name, preview } }
}
