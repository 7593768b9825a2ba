import { mailedMessage, type NewMessage, postMessage } from '../conversation/posting.ts'
import { normaliseAddress } from '../mail/addresses.ts'
import { parseMail } from '../mail/parse/index.ts'
import { unpackMail } from '../mail/parse/unpack.ts'
import { plainBody } from '../mail/reply/index.ts'
import type { ParsedMail } from '../mail/types.ts'
import { finalRefusal, found, Refusal } from '../refusal.ts'
import type { Services } from '../services.ts'
import { rawKey, readBytes } from '../store/bucket.ts'
import {
  type Member,
  participantAt,
  requireState,
  type Snapshot,
  stateReads,
  toState,
} from '../store/conversations.ts'
import { heldWith, readInbound } from '../store/inbound.ts'
import { readInbox } from '../store/inboxes.ts'
import { quotableRead } from '../store/quotable.ts'
import type { Receipt } from '../store/receipts.ts'
import type { InboundRow } from '../store/schema.ts'
import { batch } from '../store/store.ts'
import { participantWriting } from './decide.ts'
import { startAtInbox } from './inbox.ts'
import { answeredNumbers, type Content, isEmpty, readContent, wholeContent } from './message.ts'
import { fate } from './reasons.ts'
import { readVerbatim } from './verbatim.ts'

/** A logged mail, and what posting it would give. */
export async function readUnposted(
  { config, store }: Services,
  row: InboundRow,
): Promise<{ mail: ParsedMail; content: Content }> {
  const raw = await readBytes(store, rawKey(row.id))
  if (!raw) throw new Refusal('gone', "The mail's raw copy has been erased.")
  const parsed = await parseMail(raw)
  const verbatim = readVerbatim(row, parsed)
  if (verbatim) return { mail: { ...parsed, files: verbatim.files }, content: verbatim }
  const mail = await unpackMail(parsed)
  const id = row.conversationId ?? ''
  const [conversations, participants, quotable] = await batch(store, [
    ...stateReads(store, id),
    quotableRead(store, id, answeredNumbers(mail, id)),
  ])
  const state = toState(conversations, participants)
  const recipient =
    state && (participantAt(state, row.owner) ?? participantWriting(state, row.sender ?? ''))
  const content = await readContent(config, mail, state && { state, recipient, quotable })
  return { mail, content: isEmpty(content) && plainBody(mail) ? wholeContent(mail) : content }
}

async function messageOf(services: Services, row: InboundRow, author: string): Promise<NewMessage> {
  const { content } = await readUnposted(services, row)
  if (isEmpty(content)) throw new Refusal('conflict', 'The mail has no text and no file.')
  return mailedMessage(content, author, row)
}

/**
 * Posts a held or ignored mail, as the participant `as` or else as its real sender.
 * The sender of a held mail joins the conversation if need be.
 */
export async function releaseMail(
  services: Services,
  id: string,
  as: string | undefined,
  receipt?: Receipt,
): Promise<Snapshot> {
  const { store } = services
  const row = found(await readInbound(store, id), 'mail')
  if (row.status !== 'held' && row.status !== 'ignored') {
    throw new Refusal(
      'conflict',
      `Only held or ignored mail can be released; this was ${row.status}.`,
    )
  }
  const released = { ...row, ...fate('released') }
  const needsAuthor = new Refusal('invalid', 'as: name the participant to post this mail as.')
  const sender = normaliseAddress(row.sender ?? '')

  if (row.conversationId === null) {
    const inbox = found(await readInbox(store, row.inbox ?? ''), 'inbox')
    const author = as ?? sender
    if (!author) throw needsAuthor
    return startAtInbox(services, inbox, await messageOf(services, released, author), receipt)
  }

  const state = await requireState(store, row.conversationId)
  const named = as ?? sender
  const writer = named ? participantWriting(state, named) : undefined
  const mayJoin = !as && !writer && row.status === 'held'
  const author = mayJoin ? sender : !writer?.removed && writer?.email
  if (!author) throw needsAuthor
  const message = { ...(await messageOf(services, released, author)), mayJoin }
  return postMessage(services, row.conversationId, message, receipt)
}

/** Whether this is a mail that `member` was, or could have been, asked about. */
export const awaitsConfirmation = (row: InboundRow, member: Member): boolean =>
  row.reason === 'unknown-sender' &&
  row.conversationId === member.conversationId &&
  row.owner === member.position

/**
 * The owner's "yes": posts the mail as them and remembers its address as their alias. Since they
 * are asked only once an hour, their other waiting mail from that address is posted with it.
 */
export async function confirmMail(
  services: Services,
  row: InboundRow,
  member: Member,
): Promise<void> {
  if (!awaitsConfirmation(row, member)) return
  // An address that failed DMARC may be somebody else's, whoever owns up to the mail.
  const alias = (row.verdict !== 'fail' && row.sender) || undefined
  for (const held of await heldWith(services.store, row)) {
    // A mail that failed DMARC is posted only if it is the one that they looked at.
    if (held.id !== row.id && held.verdict === 'fail') continue
    try {
      const message = await messageOf(services, { ...held, ...fate('confirmed') }, member.email)
      await postMessage(services, member.conversationId, {
        ...message,
        alias,
      })
    } catch (error) {
      const isPosted = (await readInbound(services.store, held.id))?.status === 'posted'
      if (!isPosted && (held.id === row.id || !finalRefusal(error))) throw error
    }
  }
}
