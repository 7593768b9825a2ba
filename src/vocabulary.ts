// The words and small shapes that rows are made of. The client's types use them, so this imports nothing.

export const PRIVACY_MODES = ['masked', 'strict', 'open'] as const
export const CONVERSATION_STATUSES = ['open', 'closed'] as const
export const CHANNELS = ['api', 'mail', 'page'] as const
export const INBOUND_STATUSES = ['posted', 'held', 'ignored', 'rejected'] as const
export const VERDICTS = ['pass', 'fail', 'unknown'] as const
export const SUPPRESSION_REASONS = ['bounced', 'complained'] as const
export const LANES = ['mail', 'webhook', 'search'] as const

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

export const DEFAULT_WEBHOOK_TYPES = [
  'conversation.created',
  'message.created',
  'participant.added',
  'participant.unsubscribed',
  'delivery.failed',
  'inbound.held',
  'inbound.rejected',
  'attachment.refused',
] as const

export const WEBHOOK_TYPES = [
  ...DEFAULT_WEBHOOK_TYPES,
  'conversation.updated',
  'message.deleted',
  'participant.removed',
  'participant.read',
  'inbound.ignored',
  'inbound.expiring',
] as const

/** A notification carries messages; a question and a notice are the service's own words. */
export const MAIL_KINDS = ['notification', 'question', 'notice'] as const

/** `index` adds a conversation's new messages to the search index; `reindex` goes over all of them. */
export const INDEX_KINDS = ['index', 'reindex'] as const

export const JOB_KINDS = [...MAIL_KINDS, ...INDEX_KINDS, ...WEBHOOK_TYPES] as const

/** The `sender` of a message from the application itself. Participants count from 1. */
export const SYSTEM = 0

/** Owns the jobs about mail at inboxes, and names their object. No conversation's id has this form. */
export const INBOXES = 'inboxes'
/**
 * Owns all search jobs, and names the one object that writes the index. It has the form of an id,
 * since the first release's sweep would fail on any other owner after a rollback.
 */
export const INDEXER = 'thesearchindexwriter'

export type Metadata = Record<string, unknown>

export interface Person {
  email: string
  name?: string | undefined
  externalId?: string | undefined
  locale?: string | undefined
}

/** A person as the application names them: by address, by its own id for them, or by both. */
export type NamedPerson = Omit<Person, 'email'> & { email?: string | undefined }

/** A message's place in its conversation. */
export interface Mark {
  number: number
  time: number
}

/** The notifications that wait to go to one participant as one mail. */
export interface OpenBatch {
  /** That of its first job. */
  id: string
  since: number
  due: number
  audience: number[] | null
  messages: number
  size: number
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

export type IndexKind = (typeof INDEX_KINDS)[number]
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
  | {
      kind: 'change-person'
      email: string
      /** What to set besides the address and the external id. The others may differ by conversation. */
      fields: ('name' | 'locale')[]
      /** The person's version that this brings to their conversations. */
      version: number
      /** The id of the last conversation that is done. */
      after: string
    }

export type TaskOf<Kind extends Task['kind']> = Extract<Task, { kind: Kind }>
