import { LIMITS } from '../../limits.ts'
import { cleanText, cutText, oneLine } from '../../mail/clean-text.ts'
import { found, Refusal } from '../../refusal.ts'
import { rawKey } from '../../store/bucket.ts'
import { type Member, members, memberWithEmail } from '../../store/conversations.ts'
import { blankInbound, inboundWrite } from '../../store/inbound.ts'
import { readMessage, tombstoneWrites } from '../../store/messages.ts'
import { blankReceipts } from '../../store/receipts.ts'
import type { InboundRow, MessageRow } from '../../store/schema.ts'
import { taskWrite } from '../../store/tasks.ts'
import { type NamedPerson, type OmittedFile, type StoredFile, SYSTEM } from '../../vocabulary.ts'
import type { Draft } from '../draft.ts'
import { withoutSecrets } from '../secrets.ts'
import { rememberAddress } from './addresses.ts'
import { queueNotice } from './inbound.ts'
import { notify } from './notifications.ts'
import { join, namedMember } from './participants.ts'
import { identify } from './people.ts'
import { countMail } from './rate-caps.ts'

/** What any message holds. */
export interface Written {
  via: MessageRow['via']
  /** Absent for a system message. */
  sender: NamedPerson | undefined
  text: string
  quoted?: string | null | undefined
  /** Whether `text` or `quoted` already lacks its end. */
  truncated?: boolean | undefined
  attachments: StoredFile[]
  omitted: OmittedFile[]
}

/** A message, whichever way it came. */
export interface Post extends Written {
  /** Whether a sender who is not a participant becomes one. */
  mayJoin: boolean
  to?: NamedPerson[] | undefined
  subject?: string | undefined
  /** Makes it a private note, for these people or positions and its sender. */
  audience?: (NamedPerson | number)[] | null | undefined
  /** False mails nobody. */
  notify?: boolean | undefined
  /** The log entry of the mail that this is, committed with it. */
  inbound?: InboundRow | undefined
  /** Whether the rate caps apply. */
  capped?: boolean | undefined
  /** Whether the sender has just confirmed that the mail's address is theirs. */
  isConfirmed?: boolean | undefined
  /** Whether a person mailed it, who should hear if it reached nobody or lost a file. */
  mayTell?: boolean | undefined
  hasRefusedFile?: boolean | undefined
}

export async function post(draft: Draft, input: Post): Promise<void> {
  checkRoom(draft, 1)
  const sender = await senderOf(draft, input)
  const position = sender?.position ?? SYSTEM
  if (input.capped) countMail(draft, position)
  const from = input.inbound?.sender
  if (sender && from) rememberAddress(draft, sender, from, input.isConfirmed ?? false)
  for (const person of input.to ?? []) await join(draft, person)
  const audience = await audienceOf(draft, input, sender)

  const number = draft.conversation.messageCount + 1
  if (number === 1) setSubject(draft, input.subject)
  const inboundId = input.inbound?.id ?? null
  const message = { ...toRow(draft, input, number, draft.now, position), audience, inboundId }
  advance(draft, message)
  // An answer by mail is no sign that its writer has seen what came since.
  if (sender)
    draft.updateParticipant(position, {
      lastRead: number,
      ...(input.via !== 'mail' && { seen: number }),
    })
  draft.message = { ...message, notified: input.notify === false ? [] : notify(draft, message) }

  if (input.inbound) {
    const entry = {
      ...input.inbound,
      conversationId: message.conversationId,
      message: number,
      author: position,
    }
    draft.writes.push(inboundWrite(draft.store, entry))
  }
  const isLeftAlone = members(draft).length === 1 && draft.participants.length > 1
  if (input.mayTell && (input.hasRefusedFile || isLeftAlone))
    queueNotice(draft, position, 'notice', { message: number })
  draft.emit('message.created', { message: number })
  if (input.omitted.length > 0) draft.emit('attachment.refused', { message: number })
  if (!draft.news) draft.show(false, audience)
}

export function checkRoom({ conversation }: Draft, count: number): void {
  if (conversation.status === 'closed') throw new Refusal('closed', 'The conversation is closed.')
  if (conversation.messageCount + count <= LIMITS.messages) return
  const limit = LIMITS.messages.toLocaleString('en')
  throw new Refusal('limit', `A conversation holds at most ${limit} messages.`)
}

async function senderOf(draft: Draft, { sender, mayJoin }: Post): Promise<Member | undefined> {
  if (!sender) return undefined
  // Their address may have changed while the message was being reviewed.
  const member = mayJoin ? await join(draft, sender) : await namedMember(draft, sender.email ?? '')
  if (draft.isBlocked(member.email))
    throw new Refusal('blocked', 'This person is blocked from posting.')
  return member
}

async function audienceOf(
  draft: Draft,
  { audience }: Post,
  sender: Member | undefined,
): Promise<number[] | null> {
  if (!audience) return null
  const positions = new Set(sender ? [sender.position] : [])
  for (const each of audience) {
    const position =
      typeof each === 'number'
        ? each
        : memberWithEmail(draft, (await identify(draft, each)).email)?.position
    if (!position)
      throw new Refusal('invalid', 'audience: everybody in it must be a participant, or in `to`')
    positions.add(position)
  }
  return [...positions].sort((a, b) => a - b)
}

/** The message as it is stored: without secrets, and within the limits. */
export function toRow(
  draft: Draft,
  written: Written,
  number: number,
  created: number,
  sender: number,
): MessageRow {
  const safe = (text: string): string => withoutSecrets(draft.config, draft, text)
  const named = <File extends { filename: string }>(file: File): File => ({
    ...file,
    filename: safe(file.filename),
  })
  const wholeText = safe(cleanText(written.text))
  const wholeQuoted = written.quoted ? safe(cleanText(written.quoted)) : ''
  const text = written.via === 'mail' ? cutText(wholeText, LIMITS.textBytes) : wholeText
  const quoted = cutText(wholeQuoted, LIMITS.textBytes)
  const size = text.length + quoted.length
  return {
    conversationId: draft.conversation.id,
    number,
    created,
    sender,
    via: written.via,
    inboundId: null,
    truncated: written.truncated || size < wholeText.length + wholeQuoted.length,
    deleted: false,
    size,
    notified: [],
    attachments: written.attachments.map(named),
    omitted: written.omitted.map(named),
    text,
    quoted: quoted || null,
    audience: null,
  }
}

/** Moves the conversation's end to this message. For those outside a note's audience, it stays where it was. */
export function advance(draft: Draft, { number, created: time, audience }: MessageRow): void {
  const { messageCount, activity, lastPublic } = draft.conversation
  const end = audience && (lastPublic ?? { number: messageCount, time: activity })
  draft.update({ messageCount: number, activity: time, lastPublic: end })
  for (const position of audience ?? [])
    draft.updateParticipant(position, { lastNote: { number, time } })
}

/** A subject is set once. */
export function setSubject(draft: Draft, written: string | undefined): void {
  if (!written || draft.conversation.subject !== null) return
  const subject = oneLine(withoutSecrets(draft.config, draft, written))
  draft.update({ subject: subject || null })
}

/** Takes a message down. A task, stored with it, then deletes its files and its raw mail. */
export async function deleteMessage(draft: Draft, { number }: { number: number }): Promise<void> {
  const { store } = draft
  const { id } = draft.conversation
  const message = found(await readMessage(store, id, number), 'message')
  const keys = message.attachments.map(({ key }) => key)
  if (!message.deleted) draft.emit('message.deleted', { message: number })
  draft.show(true, message.audience)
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
