import * as z from 'zod'
import type { WebhookType } from '../store/vocabulary.ts'
import {
  Conversation,
  Delivery,
  Inbound,
  Message,
  OmittedAttachment,
  Participant,
} from './shapes.ts'

const conversation = Conversation

/** The `data` of each webhook. It shows things as they stand when the webhook is sent. */
export const EVENT_DATA = {
  'conversation.created': z.object({ conversation }).describe('A conversation was started.'),
  'message.created': z.object({ conversation, message: Message }).describe('A message was posted.'),
  'participant.added': z
    .object({ conversation, participant: Participant.pick({ email: true, name: true }) })
    .describe('Somebody joined a conversation after its start.'),
  'participant.unsubscribed': z
    .object({ conversation, participant: Participant.pick({ email: true, name: true }) })
    .describe('A participant is no longer mailed about a conversation, by choice.'),
  'delivery.failed': z
    .object({ conversation, message: Message, delivery: Delivery })
    .describe('A notification failed for good, bounced, or drew a complaint.'),
  'inbound.held': z
    .object({ conversation: z.union([conversation, z.null()]), inbound: Inbound })
    .describe('A mail is waiting to be confirmed or released.'),
  'inbound.rejected': z
    .object({ conversation, inbound: Inbound })
    .describe('A mail to a known conversation was refused.'),
  'attachment.refused': z
    .object({ conversation, message: Message, attachments: z.array(OmittedAttachment) })
    .describe('A message was posted without some of its files.'),
} satisfies Record<WebhookType, z.ZodObject>

export type EventData<Type extends WebhookType> = z.infer<(typeof EVENT_DATA)[Type]>

/** A webhook's body. */
export type WebhookEvent = {
  [Type in WebhookType]: { type: Type; timestamp: string; data: EventData<Type> }
}[WebhookType]
