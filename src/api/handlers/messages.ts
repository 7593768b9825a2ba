import type { Context } from 'hono'
import type * as z from 'zod'
import { type NewHistory, type NewMessage, postMessage } from '../../conversation/posting.ts'
import { found } from '../../refusal.ts'
import { participantAt, requireState, type Snapshot } from '../../store/conversations.ts'
import { readMessage } from '../../store/messages.ts'
import { readDeliveries } from '../../store/outbox.ts'
import { pageOf } from '../../store/paging.ts'
import { once } from '../../store/receipts.ts'
import type { MessageRow } from '../../store/schema.ts'
import type { Store } from '../../store/store.ts'
import { deleteMessage } from '../../tasks/index.ts'
import { applicationView, conversationUrl, type View } from '../../views/conversation.ts'
import { deliveryJson } from '../../views/records.ts'
import type { SingleMessage } from '../../views/shapes.ts'
import type { Api, AppEnv } from '../context.ts'
import { download } from '../download.ts'
import { conversationId } from '../references.ts'
import type * as requests from '../requests/messages.ts'
import { routes } from '../routes.ts'
import { viewerOf, viewOf, visibleState } from '../viewer.ts'

interface MessagePath {
  id: string
  n: string
}

export function messageHandlers(api: Api): void {
  api.openapi(routes.postMessage, async (c) => {
    const { services, receipt } = c.var
    const message = fromApi(c.req.valid('json'))
    const id = await conversationId(services.store, c.req.valid('param').id)
    const post = (): Promise<Snapshot> => postMessage(services, id, message, receipt)
    return c.json(await postOnce(c, post), 201)
  })

  api.openapi(routes.getMessage, async (c) => {
    const { store } = c.var.services
    const path = await resolved(c, c.req.valid('param'))
    // The conversation's 404 comes first, or a stranger could tell which messages exist.
    const number = readNumber(path)
    const [state, message] = await Promise.all([
      visibleState(c.var, path.id),
      number === undefined ? undefined : readMessage(store, path.id, number),
    ])
    const { viewer, html } = c.req.valid('query')
    const view = await viewOf(c.var, state, await viewerOf(c.var, viewer), { html })
    return c.json(await singleJson(view, found(message, 'message')), 200)
  })

  api.openapi(routes.deleteMessage, async (c) => {
    const path = await resolved(c, c.req.valid('param'))
    await deleteMessage(c.var.services, path.id, numberIn(path))
    return c.body(null, 204)
  })

  api.openapi(routes.listDeliveries, async (c) => {
    const { store } = c.var.services
    const path = await resolved(c, c.req.valid('param'))
    const [state, jobs] = await Promise.all([
      requireState(store, path.id),
      readDeliveries(store, path.id, numberIn(path)),
      requireMessage(store, path),
    ])
    const { rows, next } = pageOf(
      jobs,
      c.req.valid('query'),
      (job) => participantAt(state, job.participant)?.email ?? job.id,
    )
    return c.json({ deliveries: rows.map((job) => deliveryJson(state, job)), next }, 200)
  })

  api.openapi(routes.getAttachment, async (c) => {
    const { store } = c.var.services
    const { k, ...path } = await resolved(c, c.req.valid('param'))
    const file = found((await requireMessage(store, path)).attachments[k - 1], 'attachment')
    return download(found(await store.bucket.get(file.key), 'attachment').body, file)
  })
}

const resolved = async <Path extends MessagePath>(
  c: Context<AppEnv>,
  path: Path,
): Promise<Path> => ({
  ...path,
  id: await conversationId(c.var.services.store, path.id),
})

export function fromApi(body: z.output<typeof requests.NewMessage>): NewMessage {
  const { sender, kind: _, text = '', attachments: files = [], ...rest } = body
  return { ...rest, via: 'api', sender, mayJoin: true, text, files }
}

export function fromHistory(
  earlier: z.output<typeof requests.MoreHistory>['history'][number],
): NewHistory[number] {
  const { sender, text = '', attachments: files = [], created } = earlier
  return { via: 'api', sender, text, files, created }
}

/** Posts a message, unless this request has already; sets Location and gives the answer's body. */
export async function postOnce(
  c: Context<AppEnv>,
  post: () => Promise<Snapshot>,
): Promise<SingleMessage> {
  const { config, store } = c.var.services
  const snapshot = await once(store, c.var.receipt, post)
  const message = found(snapshot.message, 'message')
  c.header('location', `${conversationUrl(config, message.conversationId)}/${message.number}`)
  return singleJson(applicationView(config, snapshot), message)
}

export const singleJson = async (view: View, message: MessageRow): Promise<SingleMessage> => ({
  ...(await view.message(message)),
  participants: view.conversation.participants,
})

function readNumber({ id, n }: MessagePath): number | undefined {
  const digits = n.toLowerCase().replace(`${id}.`, '')
  return /^\d{1,9}$/.test(digits) ? Number(digits) : undefined
}

const numberIn = (path: MessagePath): number => found(readNumber(path), 'message')

const requireMessage = async (store: Store, path: MessagePath): Promise<MessageRow> =>
  found(await readMessage(store, path.id, numberIn(path)), 'message')
