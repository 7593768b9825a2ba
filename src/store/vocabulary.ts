// The words and small shapes that rows are made of. The client's types use them, so this imports nothing.

export const PRIVACY_MODES = ['masked', 'strict', 'open'] as const
export const CONVERSATION_STATUSES = ['open', 'closed'] as const
export const CHANNELS = ['api', 'mail', 'page'] as const
export const INBOUND_STATUSES = ['posted', 'held', 'ignored', 'rejected'] as const
export const VERDICTS = ['pass', 'fail', 'unknown'] as const
export const SUPPRESSION_REASONS = ['bounced', 'complained'] as const
export const LANES = ['mail', 'webhook'] as const

/** In rising order: news may repeat or come out of order, so a status only ever moves right. */
export const DELIVERY_STATUSES = [
  'queued',
  'skipped',
  'sent',
  'delivered',
  'failed',
  'bounced',
  'complained',
] as const

export const WEBHOOK_TYPES = [
  'conversation.created',
  'message.created',
  'participant.added',
  'participant.unsubscribed',
  'delivery.failed',
  'inbound.held',
  'inbound.rejected',
  'attachment.refused',
] as const

/** Owns the jobs about mail at inboxes, and names their object. No conversation's id has this form. */
export const INBOXES = 'inboxes'

export type Metadata = Record<string, unknown>

export interface Person {
  email: string
  name?: string | undefined
}

export interface StoredFile {
  /** In R2. */
  key: string
  filename: string
  contentType: string
  size: number
}

export interface OmittedFile {
  filename: string
  reason: string
}

export type LaneName = (typeof LANES)[number]
export type DeliveryStatus = (typeof DELIVERY_STATUSES)[number]
export type WebhookType = (typeof WEBHOOK_TYPES)[number]

/** How far the erasure of a person has got in one conversation. Without `before`, it has not begun. */
export interface ErasurePlace {
  conversation: string
  /** Messages from this number on are done. */
  before?: number | undefined
}

/** A procedure of several steps, with how far it has got. */
export type Task =
  | { kind: 'delete-message'; conversation: string; number: number; keys: string[] }
  | { kind: 'erase-conversation'; conversation: string }
  | {
      kind: 'erase-person'
      email: string
      /** The few conversations that are being worked on. */
      places: ErasurePlace[]
      /** While the others' unposted mail there is being cleaned: the id of the last one done. */
      mailAfter?: string | undefined
    }

export type TaskOf<Kind extends Task['kind']> = Extract<Task, { kind: Kind }>
