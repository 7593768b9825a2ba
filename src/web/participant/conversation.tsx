/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { Context } from 'hono'
import * as z from 'zod'
import type { AppEnv } from '../../api/context.ts'
import { download } from '../../api/download.ts'
import { explainError } from '../../api/problem.ts'
import { describeError, log } from '../../lib/log.ts'
import { LIMITS } from '../../limits.ts'
import { found, Refusal } from '../../refusal.ts'
import type { Services } from '../../services.ts'
import type { Member } from '../../store/conversations.ts'
import { readWindow } from '../../store/message-window.ts'
import { readMessage } from '../../store/messages.ts'
import { LINK_PATHS } from '../../views/links.ts'
import type { Reader } from '../../views/reader.ts'
import { fieldsOf, readForm, rescueField, SHORT_FORM_BYTES, textOf } from '../forms.ts'
import { isFromScript, pageGroup, show } from '../pages.tsx'
import { placeQuery } from '../parts/thread.tsx'
import { ConversationPage, type Unsent } from './conversation-page.tsx'
import { deadLink, readerOf } from './link.ts'
import { postReply } from './reply.ts'

const PAGE_MESSAGES = 50

const subscription = z.object({ subscribed: z.stringbool() })

export const conversationPages = pageGroup()

conversationPages.get('/:key', async (c) => showConversation(c, await readerOf(c, 'page')))

conversationPages.post('/:key', async (c) => {
  const { services } = c.var
  const reader = await readerOf(c, 'page')
  let draft: Pick<Unsent, 'text' | 'nonce'> | undefined
  try {
    const form = await readForm(c.req.raw, services.config, LIMITS.requestBytes)
    draft = { text: textOf(form, 'text'), nonce: textOf(form, 'nonce') }
    const number = await postReply(services, reader.member, form)
    return isFromScript(c) ? c.body(null, 204) : c.redirect(`${pathOf(c)}#m${number}`, 303)
  } catch (error) {
    if (isFromScript(c)) throw error
    draft ??= { text: await rescueField(c.req.raw, 'text') }
    return showConversation(c, reader, { ...draft, ...explainError(error) })
  }
})

conversationPages.post('/:key/subscription', async (c) => {
  const { config, conversations } = c.var.services
  const { conversationId, email } = (await readerOf(c, 'page')).member
  const change = fieldsOf(await readForm(c.req.raw, config, SHORT_FORM_BYTES), subscription)
  await conversations.change(conversationId, 'updateParticipant', { email, ...change })
  return c.redirect(pathOf(c), 303)
})

conversationPages.get('/:key/live', async (c) => {
  const { conversationId, position } = (await readerOf(c, 'page')).member
  if (c.req.header('upgrade')?.toLowerCase() !== 'websocket') {
    throw new Refusal('invalid', 'This address takes only a WebSocket.')
  }
  const answer = await c.var.services.conversations.watch(conversationId, position)
  if (!answer.webSocket) throw deadLink()
  return answer
})

conversationPages.get('/:key/files/:n{\\d+}/:k{\\d+}', async (c) => {
  const { store } = c.var.services
  const reader = await readerOf(c, 'page')
  const number = Math.min(Number(c.req.param('n')), LIMITS.messages + 1)
  const message = found(await readMessage(store, reader.member.conversationId, number), 'file')
  const { files } = reader.message(message)
  const file = found(
    files.find(({ index }) => index === Number(c.req.param('k'))),
    'file',
  )
  return download(found(await reader.fileContent(store, message, file), 'file'), file)
})

const pathOf = (c: Context): string => `${LINK_PATHS.page}/${c.req.param('key')}`

async function showConversation(
  c: Context<AppEnv>,
  reader: Reader,
  unsent?: Unsent,
): Promise<Response> {
  const { services } = c.var
  const place = placeQuery.parse(c.req.query())
  const reading = readWindow(services.store, reader.state.conversation, place, PAGE_MESSAGES)
  // If storage is what failed the post, the draft must still come back.
  const window = await (unsent ? reading.catch(() => []) : reading)
  if (c.req.method === 'GET') await markRead(services, reader.member, window.at(-1)?.number ?? 0)
  const page = { appName: services.config.APP_NAME, path: pathOf(c), reader, window, unsent }
  return show(c, <ConversationPage {...page} />, unsent?.status)
}

/** The page is worth showing even if this fails. */
async function markRead(
  { conversations }: Services,
  member: Member,
  number: number,
): Promise<void> {
  const { conversationId: conversation, email, lastRead } = member
  if (number <= lastRead) return
  await conversations.change(conversation, 'markRead', { email, number }).catch((error) => {
    log('warn', 'page.not-marked-read', { conversation, error: describeError(error) })
  })
}
