import * as z from 'zod'
import {
  CHANNELS,
  CONVERSATION_STATUSES,
  DELIVERY_STATUSES,
  INBOUND_STATUSES,
  PRIVACY_MODES,
  SUPPRESSION_REASONS,
  VERDICTS,
  WEBHOOK_TYPES,
} from '../vocabulary.ts'

// The JSON that the application gets, from the API and in webhooks.

const ID = 'k7q2m4xw5ztb6nr3hcva'
const KEY = `${ID}.2.5mzk2pq7xw4tb6nr3hcvad2fgj`

const text = (example: string, description?: string): z.ZodString =>
  z.string().meta({ example, ...(description && { description }) })
const count = (example: number, description: string): z.ZodInt =>
  z.int().meta({ example, description })
const time = z.iso.datetime().meta({ example: '2026-03-14T09:26:53.589Z' })
const address = text('ann@example.com')
const addresses = (description: string): z.ZodArray<z.ZodString> =>
  z.array(z.string()).meta({ example: ['ann@example.com', 'bob@example.com'], description })
const externalId = text('user-17').nullable()
const locale = text('de').nullable()
const metadata = z.record(z.string(), z.unknown()).meta({ example: { order: '1042' } })

export const OmittedAttachment = z
  .object({ filename: text('setup.exe'), reason: text('files of this type are not accepted') })
  .meta({ id: 'OmittedAttachment' })

export const Message = z
  .object({
    id: text(`${ID}.2`),
    number: count(2, 'Counts from 1. Only a private note that a viewer may not see leaves a gap.'),
    created: time,
    sender: address
      .nullable()
      .describe('Null once erased, and for a system message. A name, for a masked viewer.'),
    sender_name: text('Ann').nullable(),
    sender_external_id: externalId.describe('For a masked viewer, only their own.'),
    sender_staff: z
      .boolean()
      .describe("Whether the sender is one of the application's own people."),
    kind: z
      .enum(['message', 'system'])
      .describe('A system message is from the application itself.'),
    audience: addresses('For a private note, the only participants who may see it.').nullable(),
    mine: z.boolean().optional().describe('Given with `viewer`.'),
    via: z.enum(CHANNELS),
    text: text('Is the bike still for sale?'),
    quoted: text(
      'On Monday, Cat wrote: …',
      'What a mail held that looks like history or a banner, but is nothing that we sent.',
    ).nullable(),
    html: text(
      '<p dir="auto">Is the bike still for sale?</p>',
      'Given with `html=true`: `text` and `quoted` as our pages show them, safe to insert.',
    ).optional(),
    notifications: addresses('Who is to be mailed about it.'),
    attachments: z.array(
      z.object({
        filename: text('bike.jpg'),
        content_type: text('image/jpeg'),
        size: count(48213, 'In bytes.'),
        url: text(
          `https://talk.example.com/api/v1/conversations/${ID}/2/attachments/1`,
          'Needs the API key. For a viewer, a signed link that does not.',
        ),
      }),
    ),
    omitted_attachments: z.array(OmittedAttachment),
    truncated: z.boolean().describe('The mail was over the text limit; its raw copy has the rest.'),
    deleted: z.boolean(),
  })
  .meta({ id: 'Message' })

export const SingleMessage = Message.extend({
  participants: addresses("The conversation's participants."),
}).meta({ id: 'SingleMessage' })

export const Conversation = z
  .object({
    id: text(ID),
    created: time,
    updated: time.describe('The time of the latest message.'),
    'reply-to': text(`${ID}@reply.example.com`, 'The shared address; for a viewer, their own.'),
    subject: text('Blue bike').nullable(),
    participants: addresses("Sorted. For a masked viewer, the others' names."),
    status: z.enum(CONVERSATION_STATUSES),
    privacy: z.enum(PRIVACY_MODES),
    metadata,
    link: text('https://market.example.com/orders/1042').nullable(),
    inbox: text('listing-42', 'The inbox that it was started at.').nullable(),
    message_count: count(
      2,
      'The number of the latest message; for a viewer, of the latest that they may see.',
    ),
    external_id: text('order-1042').nullable(),
    locale,
    notify_delay: count(300, 'In seconds. Null leaves it to `NOTIFY_DELAY`.').nullable(),
  })
  .meta({ id: 'Conversation' })

export const Thread = Conversation.extend({ messages: z.array(Message) }).meta({ id: 'Thread' })

export const ListedConversation = Conversation.extend({
  unread: count(1, 'Given with `participant` or `viewer`.').optional(),
  last_message: Message.pick({ id: true, created: true, sender: true, sender_name: true })
    .extend({ preview: text('Is the bike still for sale?') })
    .nullable(),
}).meta({ id: 'ListedConversation' })

export const Participant = z
  .object({
    email: address,
    name: text('Ann').nullable(),
    'reply-to': text(`${ID}.p3vn6rc2hd7wq4ma5xkt@reply.example.com`, 'For their eyes only.'),
    link: text(`https://talk.example.com/c/${KEY}`, 'Their page. For their eyes only.'),
    subscribed: z.boolean(),
    aliases: z.array(text('ann@work.example')).describe('Other addresses that they write from.'),
    last_read: count(1, 'The number of the last message that they have read.'),
    external_id: externalId,
    locale,
    staff: z.boolean(),
  })
  .meta({ id: 'Participant' })

export const OwnParticipant = Participant.pick({
  email: true,
  name: true,
  subscribed: true,
  last_read: true,
  locale: true,
}).meta({ id: 'OwnParticipant', description: 'With a browser token.' })

export const Token = z
  .object({
    token: text(`ct.${ID}.1773484013589.5mzk2pq7xw4tb6nr3hcvad2fgj`, 'For their browser only.'),
    expires: time,
  })
  .meta({ id: 'Token' })

export const Delivery = z
  .object({
    recipient: address.nullable(),
    status: z.enum(DELIVERY_STATUSES),
    attempts: count(1, 'Calls to the mail provider.'),
    last_error: text('The mail API answered 503.').nullable(),
    next_attempt: time.nullable(),
    updated: time,
  })
  .meta({ id: 'Delivery' })

export const Inbound = z
  .object({
    id: text('w4tb6nr3hcvad2fgj5mzk2pq7xk7q2m4'),
    received: time,
    source: text('email', 'The way in: `email`, `raw` or a provider.'),
    from: address.nullable(),
    envelope_from: address.nullable(),
    to: text(`${ID}@reply.example.com`, 'The envelope recipient.'),
    subject: text('Re: Blue bike').nullable(),
    size: count(4120, 'In bytes.'),
    status: z.enum(INBOUND_STATUSES),
    reason: text('unknown-sender', 'A code for programs.'),
    detail: text('From an address that is not in the conversation.', 'The reason, for people.'),
    verdict: z.enum(VERDICTS),
    verdict_detail: text('DKIM passed for an aligned domain.'),
    conversation: text(ID).nullable(),
    message: text(`${ID}.2`).nullable(),
    inbox: text('listing-42').nullable(),
    has_raw: z.boolean(),
  })
  .meta({ id: 'Inbound' })

export const Inbox = z
  .object({
    address: text('listing-42'),
    email: text('listing-42@reply.example.com'),
    created: time,
    participants: addresses('Who joins each conversation started here.'),
    privacy: z.enum(PRIVACY_MODES),
    metadata,
    forwarders: addresses('Their verified mail is from the person in its Reply-To.'),
  })
  .meta({ id: 'Inbox' })

export const Suppression = z
  .object({
    email: address,
    created: time,
    reason: z.enum(SUPPRESSION_REASONS),
    detail: text('550 5.1.1 No such user').nullable(),
  })
  .meta({ id: 'Suppression' })

export const KeptMail = z
  .object({
    id: text(`${ID}-1-2`),
    created: time,
    conversation: text(ID),
    to: address,
    subject: text('Blue bike'),
  })
  .meta({ id: 'KeptMail' })

export const Webhook = z
  .object({
    id: text(`${ID}-w2-1`, 'Its `webhook-id`.'),
    type: z.enum(WEBHOOK_TYPES),
    created: time,
    conversation: text(ID, 'Null for mail at an inbox.').nullable(),
    status: z.enum(['queued', 'failed']),
    ...Delivery.pick({ attempts: true, last_error: true, next_attempt: true, updated: true }).shape,
  })
  .meta({ id: 'Webhook' })

export const Person = z
  .object({
    email: address,
    name: text('Ann').nullable(),
    external_id: externalId,
    locale,
    blocked: z.boolean(),
    former_emails: z.array(text('ann@old.example')),
  })
  .meta({ id: 'Person' })

export const Unread = z
  .object({
    conversations: count(2, 'With something unread.'),
    messages: count(5, 'Unread, in all of them.'),
  })
  .meta({ id: 'Unread' })

export const PersonExport = z
  .object({
    ...Person.shape,
    conversations: z.array(
      z.object({
        id: text(ID),
        created: time,
        subject: text('Blue bike').nullable(),
        participant: Participant.pick({
          email: true,
          name: true,
          subscribed: true,
          aliases: true,
          last_read: true,
        }).extend({ removed: z.boolean() }),
        messages: z
          .array(Message.omit({ notifications: true, audience: true, html: true }))
          .describe("Their own. Other people's words and addresses are not theirs to export."),
        deliveries: z.array(Delivery.extend({ message: text(`${ID}.2`) })),
      }),
    ),
    inbound: z.array(Inbound),
    inboxes: z.array(text('listing-42')),
    suppression: Suppression.nullable(),
  })
  .meta({ id: 'PersonExport' })

export type PersonExport = z.infer<typeof PersonExport>
export type Thread = z.infer<typeof Thread>
export type Message = z.infer<typeof Message>
export type SingleMessage = z.infer<typeof SingleMessage>
export type Conversation = z.infer<typeof Conversation>
export type ListedConversation = z.infer<typeof ListedConversation>
export type Participant = z.infer<typeof Participant>
export type Delivery = z.infer<typeof Delivery>
export type Inbound = z.infer<typeof Inbound>
export type Inbox = z.infer<typeof Inbox>
export type Suppression = z.infer<typeof Suppression>
export type KeptMail = z.infer<typeof KeptMail>
export type Webhook = z.infer<typeof Webhook>
export type Person = z.infer<typeof Person>
export type Unread = z.infer<typeof Unread>
export type OwnParticipant = z.infer<typeof OwnParticipant>
export type Token = z.infer<typeof Token>
