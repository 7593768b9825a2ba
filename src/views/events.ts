import * as z from 'zod'
import type { WebhookType } from '../vocabulary.ts'
import {
  Conversation,
  Delivery,
  Inbound,
  Message,
  OmittedAttachment,
  Participant,
} from './shapes.ts'

const conversation = Conversation
const participant = Participant.pick({
  email: true,
  name: true,
  external_id: true,
  last_read: true,
})
const aboutMail = z.object({ conversation: z.union([conversation, z.null()]), inbound: Inbound })

/** The `data` of each webhook. It shows things as they stand when the webhook is sent. */
export const EVENT_DATA = {
  'conversation.created': z.object({ conversation }).describe('A conversation was started.'),
  'message.created': z.object({ conversation, message: Message }).describe('A message was posted.'),
  'participant.added': z
    .object({ conversation, participant })
    .describe('Somebody joined a conversation after its start.'),
  'participant.unsubscribed': z
    .object({ conversation, participant })
    .describe('A participant is no longer mailed about a conversation, by choice.'),
  'delivery.failed': z
    .object({ conversation, message: Message, delivery: Delivery })
    .describe('A notification failed for good, bounced, or drew a complaint.'),
  'inbound.held': aboutMail.describe('A mail is waiting to be confirmed or released.'),
  'inbound.rejected': z
    .object({ conversation, inbound: Inbound })
    .describe('A mail to a known conversation was refused.'),
  'attachment.refused': z
    .object({ conversation, message: Message, attachments: z.array(OmittedAttachment) })
    .describe('A message was posted without some of its files.'),
  'conversation.updated': z
    .object({ conversation })
    .describe('A conversation was closed, reopened or changed.'),
  'message.deleted': z
    .object({ conversation, message: Message })
    .describe('A message was taken down.'),
  'participant.removed': z
    .object({ conversation, participant })
    .describe('A participant was removed.'),
  'participant.read': z
    .object({ conversation, participant })
    .describe("A participant's `last_read` rose, other than by their own post."),
  'inbound.ignored': aboutMail.describe("A mail was taken for a machine's, or had nothing new."),
  'inbound.expiring': aboutMail.describe('A held mail will soon be deleted.'),
} satisfies Record<WebhookType, z.ZodObject>

export type EventData<Type extends WebhookType> = z.infer<(typeof EVENT_DATA)[Type]>

/** A webhook's body. */
export type WebhookEvent = {
  [Type in WebhookType]: { type: Type; timestamp: string; data: EventData<Type> }
}[WebhookType]

/** The `data` that `REVIEW_URL` gets. The message has no number yet, and at an inbox no conversation. */
export const ReviewData = z.object({
  conversation: z.union([conversation, z.null()]),
  message: Message.pick({
    created: true,
    sender: true,
    sender_name: true,
    sender_external_id: true,
    kind: true,
    audience: true,
    via: true,
    text: true,
    quoted: true,
  }).extend({
    inbound: Inbound.shape.id.describe('Its id in the inbound log.'),
    inbox: Inbound.shape.inbox,
    subject: Inbound.shape.subject,
    attachments: z.array(Message.shape.attachments.element.omit({ url: true })),
  }),
})

export type ReviewData = z.infer<typeof ReviewData>
