import type { Config } from '../config/index.ts'
import { ENGLISH, type Phrases } from '../languages/index.ts'
import { isoTime } from '../lib/time.ts'
import { personalAddress, sharedAddress } from '../mail/addresses.ts'
import { shortFilename } from '../mail/file-policy.ts'
import { messageHtml } from '../mail/render/index.ts'
import {
  type Member,
  members,
  participantAt,
  requireMember,
  type State,
} from '../store/conversations.ts'
import type { MessageRow, ParticipantRow } from '../store/schema.ts'
import { type StoredFile, SYSTEM } from '../vocabulary.ts'
import { fileLink, signedLink } from './links.ts'
import { Reader } from './reader.ts'
import type { Conversation, Message, Participant } from './shapes.ts'

/** A conversation and its messages as JSON, for the application or for one participant. */
export interface View<Shown = Message | Promise<Message>> {
  conversation: Conversation
  phrases: Phrases
  sees(row: MessageRow): boolean
  message(row: MessageRow): Shown
}

export const conversationUrl = (config: Config, id: string): string =>
  `${config.PUBLIC_URL}/api/v1/conversations/${id}`

const attachment = (file: StoredFile, url: string): Message['attachments'][number] => ({
  filename: shortFilename(file.filename),
  content_type: file.contentType,
  size: file.size,
  url,
})

/** Real addresses, and text as written. */
export function applicationView(config: Config, state: State): View<Message> {
  // A receipt may hold rows from before a column was added, hence the `?? null`.
  const { conversation } = state
  const { id } = conversation
  const emailAt = (position: number): string | null => participantAt(state, position)?.email ?? null
  return {
    conversation: {
      id,
      created: isoTime(conversation.created),
      updated: isoTime(conversation.activity),
      'reply-to': sharedAddress(config, id),
      subject: conversation.subject,
      participants: members(state)
        .map(({ email }) => email)
        .sort(),
      status: conversation.status,
      privacy: conversation.privacy,
      metadata: conversation.metadata,
      link: conversation.link,
      inbox: conversation.inbox,
      message_count: conversation.messageCount,
      external_id: conversation.externalId ?? null,
      locale: conversation.locale ?? null,
      notify_delay: conversation.notifyDelay ?? null,
    },
    phrases: ENGLISH,
    sees: () => true,
    message: (row) => ({
      id: `${id}.${row.number}`,
      number: row.number,
      created: isoTime(row.created),
      sender: emailAt(row.sender),
      sender_name: participantAt(state, row.sender)?.name ?? null,
      sender_external_id: participantAt(state, row.sender)?.externalId ?? null,
      sender_staff: participantAt(state, row.sender)?.staff ?? false,
      kind: row.sender === SYSTEM ? 'system' : 'message',
      audience: row.audience?.flatMap((position) => emailAt(position) ?? []).sort() ?? null,
      via: row.via,
      text: row.text,
      quoted: row.quoted ?? null,
      notifications: row.notified.flatMap((position) => emailAt(position) ?? []).sort(),
      attachments: row.attachments.map((file, at) =>
        attachment(file, `${conversationUrl(config, id)}/${row.number}/attachments/${at + 1}`),
      ),
      omitted_attachments: row.omitted.map((file) => ({
        ...file,
        filename: shortFilename(file.filename),
      })),
      truncated: row.truncated,
      deleted: row.deleted,
    }),
  }
}

/** The same shapes, holding only what `member` may see. */
async function memberView(config: Config, state: State, member: Member): Promise<View> {
  const whole = applicationView(config, state)
  const reader = await Reader.open(config, state, member)
  const isOpen = state.conversation.privacy === 'open'
  const identify = (position: number): string => {
    const mayKnow = isOpen || position === member.position
    return (mayKnow && participantAt(state, position)?.email) || reader.nameOf(position)
  }
  return {
    conversation: {
      ...whole.conversation,
      'reply-to': personalAddress(config, member.conversationId, member.token),
      subject: reader.subject,
      participants: members(state)
        .map(({ position }) => identify(position))
        .sort(),
      metadata: {},
      external_id: null,
      updated: isoTime(reader.end.time),
      message_count: reader.end.number,
    },
    phrases: reader.phrases,
    sees: (row) => reader.sees(row),
    async message(row) {
      const seen = reader.message(row)
      const own = whole.message(row)
      const files = seen.files.map(async (file) =>
        attachment(file, await fileLink(config, member, row.number, file.index)),
      )
      return {
        ...own,
        sender: seen.isSystem ? null : identify(row.sender),
        // An application's id for a person may well be their address.
        sender_external_id: seen.mine || isOpen ? own.sender_external_id : null,
        audience: row.audience?.map(identify).sort() ?? null,
        sender_name: seen.author,
        mine: seen.mine,
        text: seen.text,
        quoted: seen.quoted,
        notifications: row.notified.map(identify).sort(),
        attachments: await Promise.all(files),
        omitted_attachments: seen.omitted,
      }
    },
  }
}

export async function viewFor(
  config: Config,
  state: State,
  viewer: string | undefined,
  { html = false }: { html?: boolean } = {},
): Promise<View> {
  const view = viewer
    ? await memberView(config, state, requireMember(state, viewer))
    : applicationView(config, state)
  if (!html) return view
  return { ...view, message: async (row) => withHtml(await view.message(row), view.phrases) }
}

/** Rendered from the view's own words, so it is masked as they are. */
const withHtml = (message: Message, phrases: Phrases): Message => ({
  ...message,
  html: messageHtml(message, phrases),
})

export async function participantJson(
  config: Config,
  participant: ParticipantRow & { email: string },
): Promise<Participant> {
  return {
    email: participant.email,
    name: participant.name,
    'reply-to': personalAddress(config, participant.conversationId, participant.token),
    link: await signedLink(config, 'page', participant),
    subscribed: participant.subscribed,
    aliases: participant.aliases,
    last_read: participant.lastRead,
    external_id: participant.externalId ?? null,
    locale: participant.locale ?? null,
    staff: participant.staff ?? false,
  }
}
