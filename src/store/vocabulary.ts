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
