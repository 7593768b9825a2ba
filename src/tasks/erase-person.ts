import { eq } from 'drizzle-orm'
import { Eraser } from '../conversation/erasure/eraser.ts'
import { writeVerbatim } from '../inbound/verbatim.ts'
import { finalRefusal } from '../refusal.ts'
import type { Services } from '../services.ts'
import { rawKey } from '../store/bucket.ts'
import { addressesOf, readState } from '../store/conversations.ts'
import { deleteSomeInbound, releasableAfter, sentBy, updateInbound } from '../store/inbound.ts'
import { deleteInbox, inboxesOf, setInboxParticipants } from '../store/inboxes.ts'
import { fate } from '../store/reasons.ts'
import { type InboundRow, inbound } from '../store/schema.ts'
import { commit } from '../store/store.ts'
import { liftSuppression } from '../store/suppressions.ts'
import { conversationsWith } from '../store/traces.ts'
import type { ErasurePlace, Task, TaskOf } from '../vocabulary.ts'

const CONVERSATIONS_AT_ONCE = 10
const MAILS_A_STEP = 3
const INBOXES_A_STEP = 100

/**
 * Erases a person from a few conversations at a time: first from the others' unposted mail, which
 * can only be read while the messages that it quotes are there, and then from all the rest.
 */
export async function erasePersonStep(
  services: Services,
  task: TaskOf<'erase-person'>,
): Promise<Task | undefined> {
  const { store } = services
  const { email, places, mailAfter } = task
  if (places.length === 0) {
    const ids = await conversationsWith(store, email, CONVERSATIONS_AT_ONCE)
    if (ids.length === 0)
      return (await eraseOutsideConversations(services, email)) ? undefined : task
    return { ...task, places: ids.map((conversation) => ({ conversation })), mailAfter: '' }
  }

  if (mailAfter !== undefined) {
    const ids = places.map(({ conversation }) => conversation)
    const mails = await releasableAfter(store, ids, mailAfter, MAILS_A_STEP)
    for (const row of mails) await cleanUnposted(services, row, email)
    if (mails.length === MAILS_A_STEP) return { ...task, mailAfter: mails.at(-1)?.id }
  }
  const rest = await Promise.all(places.map((place) => eraseAt(services, place, email)))
  return { ...task, places: rest.flat(), mailAfter: undefined }
}

async function eraseAt(
  { conversations }: Services,
  { conversation, before }: ErasurePlace,
  email: string,
): Promise<ErasurePlace[]> {
  try {
    const rest = await conversations.erasePerson(conversation, email, before)
    return rest === undefined ? [] : [{ conversation, before: rest }]
  } catch (error) {
    if (finalRefusal(error) === 'not-found') return []
    throw error
  }
}

/** Somebody else's held reply stays, but only as what it would post, without the person in it. */
async function cleanUnposted(services: Services, row: InboundRow, email: string): Promise<void> {
  const { store } = services
  const state = await readState(store, row.conversationId ?? '')
  const eraser = state && new Eraser(state, email)
  if (!state || !eraser?.person || addressesOf(eraser.person).includes(row.sender ?? '')) return
  // Their own mail can come from an address that was never noted, as another spelling is not until posted.
  if (row.author === eraser.person.position) {
    await deleteSomeInbound(store, eq(inbound.id, row.id))
    return
  }
  const { readUnposted } = await import('../inbound/unposted.ts')
  const unposted = await readUnposted(services, row).catch((error) => {
    if (finalRefusal(error) !== 'gone') throw error
  })
  // An unreadable mail, an encrypted one say, has nothing in it that could be found.
  if (!unposted || unposted.mail.unreadable) return

  await eraser.recall(store, state.conversation.messageCount + 1)
  const { content } = unposted
  const files = content.files.map((file) => ({ ...file, filename: eraser.hide(file.filename) }))
  const cleaned = { ...eraser.clean(content), subject: eraser.hide(content.subject ?? ''), files }
  // The row goes first: if the rest fails, the mail is still recognised as not rewritten.
  await commit(store, [
    updateInbound(store, eq(inbound.id, row.id), {
      verbatim: true,
      subject: row.subject && eraser.hide(row.subject),
      // Its signature will not hold once it is rewritten, so asking DNS again is of no use.
      ...(row.reason === 'dns-unavailable' && fate('unverified-sender')),
    }),
  ])
  await store.bucket.put(rawKey(row.id), writeVerbatim(row, cleaned))
}

/** Says whether that was all. */
async function eraseOutsideConversations({ store }: Services, email: string): Promise<boolean> {
  const inboxes = await inboxesOf(store, email).limit(INBOXES_A_STEP)
  await commit(
    store,
    inboxes.flatMap(({ address, participants }) => {
      const others = participants.filter((person) => person.email !== email)
      return others.length > 0
        ? setInboxParticipants(store, address, others)
        : deleteInbox(store, address)
    }),
  )
  await liftSuppression(store, email)
  return (await deleteSomeInbound(store, sentBy([email]))) && inboxes.length === 0
}
