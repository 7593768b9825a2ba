import { HOUR } from '../../lib/time.ts'
import { LIMITS } from '../../limits.ts'
import { cleanText, cutText, oneLine } from '../../mail/clean-text.ts'
import { NOT_MAILED } from '../../outbound/send-mail.ts'
import { found, Refusal } from '../../refusal.ts'
import { rawKey } from '../../store/bucket.ts'
import { type Member, members, requireMember } from '../../store/conversations.ts'
import { blankInbound, inboundWrite } from '../../store/inbound.ts'
import { readMessage, tombstoneWrites } from '../../store/messages.ts'
import { deliveryId } from '../../store/outbox.ts'
import { blankReceipts } from '../../store/receipts.ts'
import type { InboundRow, MessageRow } from '../../store/schema.ts'
import { taskWrite } from '../../store/tasks.ts'
import type { OmittedFile, Person, StoredFile } from '../../store/vocabulary.ts'
import type { Draft } from '../draft.ts'
import { withoutSecrets } from '../secrets.ts'
import { join, rememberAlias } from './participants.ts'

/** A message, whichever way it came. */
export interface Post {
  via: MessageRow['via']
  sender: Person
  /** Whether a sender who is not a participant becomes one. */
  mayJoin: boolean
  to?: Person[] | undefined
  subject?: string | undefined
  text: string
  quoted?: string | undefined
  /** Whether `text` or `quoted` already lacks its end. */
  truncated?: boolean | undefined
  attachments: StoredFile[]
  omitted: OmittedFile[]
  /** The log entry of the mail that this is, committed with it. */
  inbound?: InboundRow | undefined
  /** Whether the rate caps apply. */
  capped?: boolean | undefined
  /** An address that the sender has just confirmed as theirs. */
  alias?: string | undefined
}

export function post(draft: Draft, input: Post): void {
  const { id, status, messageCount } = draft.conversation
  if (status === 'closed') throw new Refusal('closed', 'The conversation is closed.')
  if (messageCount >= LIMITS.messages) {
    const limit = LIMITS.messages.toLocaleString('en')
    throw new Refusal('limit', `A conversation holds at most ${limit} messages.`)
  }
  const sender = input.mayJoin
    ? join(draft, input.sender)
    : requireMember(draft, input.sender.email)
  if (input.capped) countMail(draft, sender)
  if (input.alias) rememberAlias(draft, sender, input.alias)
  for (const person of input.to ?? []) join(draft, person)

  const number = messageCount + 1
  if (number === 1) setSubject(draft, input.subject)
  const safe = (text: string): string => withoutSecrets(draft.config, draft, text)
  const named = <File extends { filename: string }>(file: File): File => ({
    ...file,
    filename: safe(file.filename),
  })
  const whole = safe(cleanText(input.text))
  const text = input.via === 'mail' ? cutText(whole, LIMITS.textBytes) : whole
  const wholeQuoted = input.quoted ? safe(cleanText(input.quoted)) : ''
  const quoted = cutText(wholeQuoted, LIMITS.textBytes)

  draft.update({ messageCount: number, activity: draft.now })
  draft.updateParticipant(sender.position, { lastRead: number })
  draft.message = {
    conversationId: id,
    number,
    created: draft.now,
    sender: sender.position,
    via: input.via,
    inboundId: input.inbound?.id ?? null,
    truncated: input.truncated || text.length < whole.length || quoted.length < wholeQuoted.length,
    deleted: false,
    size: text.length + quoted.length,
    notified: notify(draft, number, sender),
    attachments: input.attachments.map(named),
    omitted: input.omitted.map(named),
    text,
    quoted: quoted || null,
  }
  if (input.inbound) {
    const entry = { ...input.inbound, conversationId: id, message: number }
    draft.writes.push(inboundWrite(draft.store, entry))
  }
  draft.emit('message.created', { message: number })
  if (input.omitted.length > 0) draft.emit('attachment.refused', { message: number })
}

/** A subject is set once. */
export function setSubject(draft: Draft, written: string | undefined): void {
  if (!written || draft.conversation.subject !== null) return
  const subject = oneLine(withoutSecrets(draft.config, draft, written))
  draft.update({ subject: subject || null })
}

/** Queues a mail to everyone else who can and wants to be mailed, and says who they are. */
function notify(draft: Draft, number: number, sender: Member): number[] {
  return members(draft).flatMap(({ position, email, subscribed }) => {
    if (position === sender.position) return []
    const id = deliveryId(draft.conversation.id, number, position)
    const about = { message: number, participant: position }
    if (subscribed && !draft.isSuppressed(email)) {
      draft.queue(id, 'notification', about)
      return position
    }
    const error = subscribed ? NOT_MAILED.suppressed : NOT_MAILED.unsubscribed
    draft.queue(id, 'notification', { ...about, status: 'skipped', due: null, error })
    return []
  })
}

/** Stops a loop that nothing in its headers gave away, even one that changes its address. */
function countMail(draft: Draft, sender: Member): void {
  const { SENDER_RATE_CAP, CONVERSATION_RATE_CAP } = draft.config
  const recent = draft.conversation.recentMail.filter(([, time]) => time > draft.now - HOUR)
  const own = recent.filter(([position]) => position === sender.position)
  if (own.length >= SENDER_RATE_CAP || recent.length >= CONVERSATION_RATE_CAP) {
    throw new Refusal('rate-limited', 'Too many mails in one hour.')
  }
  draft.update({ recentMail: [...recent, [sender.position, draft.now]] })
}

/** Takes a message down. A task, stored with it, then deletes its files and its raw mail. */
export async function deleteMessage(draft: Draft, { number }: { number: number }): Promise<void> {
  const { store } = draft
  const { id } = draft.conversation
  const message = found(await readMessage(store, id, number), 'message')
  const keys = message.attachments.map(({ key }) => key)
  if (message.inboundId) {
    keys.push(rawKey(message.inboundId))
    draft.writes.push(blankInbound(store, [message.inboundId]))
  }
  draft.writes.push(
    ...tombstoneWrites(store, message),
    blankReceipts(store, id, number),
    taskWrite(store, { kind: 'delete-message', conversation: id, number, keys }),
  )
}
