/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { Context } from 'hono'
import * as z from 'zod'
import { wholeNumber } from '../../api/requests/fields.ts'
import { postFromPage } from '../../inbound/page-post.ts'
import { describeError, log } from '../../lib/log.ts'
import { LIMITS } from '../../limits.ts'
import { cleanText } from '../../mail/clean-text.ts'
import { Refusal } from '../../refusal.ts'
import type { Services } from '../../services.ts'
import type { Member } from '../../store/conversations.ts'
import { type Place, readWindow } from '../../store/message-window.ts'
import type { MessageRow } from '../../store/schema.ts'
import { LINK_PATHS } from '../../views/links.ts'
import type { Reader } from '../../views/reader.ts'
import { fieldsOf, filesOf, readForm, rescueField, SHORT_FORM_BYTES, textOf } from '../forms.ts'
import { receiptFor } from '../nonce.ts'
import { isFromScript } from '../pages.tsx'
import { placeQuery } from '../parts/thread.tsx'
import { ConversationPage, type Unsent } from './conversation-page.tsx'
import { explainTo } from './errors.ts'
import { downloadFile, fileLinksOf } from './files.ts'
import { type ParticipantContext, participantGroup, showIn } from './group.tsx'
import { deadLink, readerOf } from './link.ts'
import { readUnpostedOf } from './unposted.tsx'

const PAGE_MESSAGES = 50

const subscription = z.object({ subscribed: z.stringbool() })
const seen = z.object({ number: wholeNumber(1, LIMITS.messages) })

export const conversationPages = participantGroup()

conversationPages.get('/:key', async (c) => showConversation(c, await readerOf(c, 'page')))

conversationPages.post('/:key', async (c) => {
  const { services } = c.var
  const reader = await readerOf(c, 'page')
  let draft: Pick<Unsent, 'text' | 'nonce'> | undefined
  try {
    const form = await readForm(c.req.raw, services.config, LIMITS.requestBytes)
    draft = { text: textOf(form, 'text'), nonce: textOf(form, 'nonce') }
    const { state, member } = reader
    const post = { state, member, text: cleanText(draft.text), files: filesOf(form, 'files') }
    const receipt = await receiptFor(form, member.conversationId, String(member.position))
    const posted = await postFromPage(services, post, receipt)
    if (isFromScript(c)) return c.body(null, 'held' in posted ? 202 : 204)
    return c.redirect(`${pathOf(c)}#${'held' in posted ? 'unposted' : `m${posted.number}`}`, 303)
  } catch (error) {
    if (isFromScript(c)) throw error
    draft ??= { text: await rescueField(c.req.raw, 'text') }
    return showConversation(c, reader, {
      ...draft,
      ...explainTo(reader.phrases, services.config, error),
    })
  }
})

conversationPages.post('/:key/subscription', async (c) => {
  const { config, conversations } = c.var.services
  const { conversationId, email } = (await readerOf(c, 'page')).member
  const change = fieldsOf(await readForm(c.req.raw, config, SHORT_FORM_BYTES), subscription)
  await conversations.change(conversationId, 'updateParticipant', { email, ...change })
  return c.redirect(pathOf(c), 303)
})

// The script sends this only while a person is looking at the page.
conversationPages.post('/:key/seen', async (c) => {
  const { config, conversations } = c.var.services
  const { conversationId, email, seen: before } = (await readerOf(c, 'page')).member
  const { number } = fieldsOf(await readForm(c.req.raw, config, SHORT_FORM_BYTES), seen)
  if (number > before) {
    await conversations.change(conversationId, 'markRead', { email, number, isSeen: true })
  }
  return c.body(null, 204)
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

// The first release mailed this form of a file's link.
conversationPages.get('/:key/files/:n{\\d+}/:k{\\d+}', async (c) =>
  downloadFile(c.var.services.store, await readerOf(c, 'page'), c.req.param('n'), c.req.param('k')),
)

const pathOf = (c: Context): string => `${LINK_PATHS.page}/${c.req.param('key')}`

async function showConversation(
  c: ParticipantContext,
  reader: Reader,
  unsent?: Unsent,
): Promise<Response> {
  const { services } = c.var
  const place = placeQuery.parse(c.req.query())
  const { state, member } = reader
  const read = (where: Place, limit: number): Promise<MessageRow[]> =>
    readWindow(services.store, state.conversation, where, limit, member.position)
  // If storage is what failed the post, the draft must still come back.
  const orNone = <Row,>(reading: Promise<Row[]>): Promise<Row[]> =>
    unsent ? reading.catch(() => []) : reading
  const [window, [first], unposted] = await Promise.all([
    orNone(read(place, PAGE_MESSAGES)),
    orNone(read({ after: 0 }, 1)),
    orNone(readUnpostedOf(services, member)),
  ])
  if (c.req.method === 'GET') await markRead(services, reader.member, window.at(-1)?.number ?? 0)
  const page = {
    config: services.config,
    path: pathOf(c),
    reader,
    window,
    start: first?.number ?? 1,
    unposted,
    unsent,
    fileLinks: await fileLinksOf(services.config, reader, window),
  }
  return showIn(c, reader.phrases, <ConversationPage {...page} />, unsent?.status)
}

/** A link scanner gets this far too, so it cancels no mail. The page is shown even if it fails. */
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
