import { sql } from 'drizzle-orm'
import {
  index,
  integer,
  primaryKey,
  real,
  sqliteTable,
  text,
  uniqueIndex,
} from 'drizzle-orm/sqlite-core'
import {
  CHANNELS,
  CONVERSATION_STATUSES,
  DELIVERY_STATUSES,
  type DeliveryStatus,
  INBOUND_STATUSES,
  JOB_KINDS,
  LANES,
  type Mark,
  type Metadata,
  type OmittedFile,
  type OpenBatch,
  type Person,
  PRIVACY_MODES,
  type StoredFile,
  SUPPRESSION_REASONS,
  type Task,
  VERDICTS,
} from '../vocabulary.ts'

// Times are milliseconds since 1970. Rows name a participant by `position`, never by address, so
// that erasing a person changes one row. There are no foreign keys: SQLite rebuilds a table to
// alter it, and on D1 that would cascade.

const json = <T>(name: string) => text(name, { mode: 'json' }).$type<T>().notNull()
const optionalJson = <T>(name: string) => text(name, { mode: 'json' }).$type<T>()
const flag = (name: string) => integer(name, { mode: 'boolean' }).notNull()

export const conversations = sqliteTable(
  'conversations',
  {
    id: text('id').primaryKey(),
    created: integer('created').notNull(),
    activity: integer('activity').notNull(),
    subject: text('subject'),
    status: text('status', { enum: CONVERSATION_STATUSES }).notNull(),
    privacy: text('privacy', { enum: PRIVACY_MODES }).notNull(),
    link: text('link'),
    metadata: json<Metadata>('metadata'),
    inbox: text('inbox'),
    messageCount: integer('message_count').notNull(),
    /** The last hour's posts by mail, for the rate caps. */
    recentMail: json<[position: number, time: number][]>('recent_mail'),
    /** Rises with each change; a change made from an older version fails. */
    version: integer('version').notNull(),
    /** Tells the writer whether a write that answered with an error took effect. */
    lastWrite: text('last_write').notNull(),
    externalId: text('external_id'),
    locale: text('locale'),
    /** In seconds. Null leaves it to the setting. */
    notifyDelay: integer('notify_delay'),
    /** While the latest messages are private notes: the last one that everybody may see. */
    lastPublic: optionalJson<Mark>('last_public'),
    /** By participant's position. One whose time has come takes no more messages. */
    batches: json<Record<number, OpenBatch>>('batches').default({}),
  },
  (table) => [
    index('conversations_by_activity').on(table.status, table.activity, table.id),
    uniqueIndex('conversations_by_external_id')
      .on(table.externalId)
      .where(sql`external_id is not null`),
  ],
)

/** A conversation's scalar metadata again, as an index for lists. */
export const labels = sqliteTable(
  'labels',
  {
    conversationId: text('conversation_id').notNull(),
    key: text('key').notNull(),
    value: text('value').notNull(),
    status: text('status', { enum: CONVERSATION_STATUSES }).notNull(),
    activity: integer('activity').notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.conversationId, table.key] }),
    index('labels_by_activity').on(
      table.key,
      table.value,
      table.status,
      table.activity,
      table.conversationId,
    ),
  ],
)

export const participants = sqliteTable(
  'participants',
  {
    conversationId: text('conversation_id').notNull(),
    position: integer('position').notNull(),
    /** Null once erased. */
    email: text('email'),
    name: text('name'),
    /** The secret of the personal address. Links are signed over it. */
    token: text('token').notNull(),
    removed: flag('removed'),
    subscribed: flag('subscribed'),
    aliases: json<string[]>('aliases'),
    lastRead: integer('last_read').notNull(),
    /** When they were last sent a question or a notice. */
    asked: integer('asked'),
    /** For lists: the conversation's status, and the time of the last message that they may see. */
    status: text('status', { enum: CONVERSATION_STATUSES }).notNull(),
    activity: integer('activity').notNull(),
    /** Equals `activity` while they surely have nothing unread. */
    caughtUp: integer('caught_up'),
    /** Addresses that they have written from, or had, and that are not aliases. They stay masked. */
    pastAddresses: json<string[]>('past_addresses').default([]),
    externalId: text('external_id'),
    locale: text('locale'),
    staff: flag('staff').default(false),
    /** Like `lastRead`, but only by a person's own act: a link scanner opens pages too. */
    seen: integer('seen').notNull().default(0),
    /** The number of messages when they joined. Null for those who were there from the start. */
    joinedAfter: integer('joined_after'),
    /** They have been told of everybody who joined ahead of this message. */
    informedAt: integer('informed_at').notNull().default(0),
    /** The latest private note that they may see. */
    lastNote: optionalJson<Mark>('last_note'),
    /** If this row turned out to be the same person as another: the one that its address leads to. */
    mergedInto: integer('merged_into'),
  },
  (table) => [
    primaryKey({ columns: [table.conversationId, table.position] }),
    index('participants_by_activity').on(
      table.email,
      table.removed,
      table.status,
      table.activity,
      table.conversationId,
    ),
    index('participants_with_aliases').on(table.aliases).where(sql`aliases != '[]'`),
    index('participants_with_past').on(table.pastAddresses).where(sql`past_addresses != '[]'`),
    index('participants_behind')
      .on(table.email, table.status, table.activity, table.conversationId)
      .where(sql`caught_up is not activity and not removed`),
  ],
)

/** What is known of a person beyond their conversations. Most people need no row. */
export const people = sqliteTable(
  'people',
  {
    email: text('email').primaryKey(),
    externalId: text('external_id'),
    name: text('name'),
    locale: text('locale'),
    blocked: flag('blocked'),
    /** Their earlier addresses, the latest last. Each has a row whose `movedTo` leads here. */
    pastAddresses: json<string[]>('past_addresses'),
    movedTo: text('moved_to'),
    /** Rises with each change, so that an object's batch can check what it took for granted. */
    version: integer('version').notNull(),
  },
  (table) => [
    uniqueIndex('people_by_external_id').on(table.externalId).where(sql`external_id is not null`),
  ],
)

/** One for each person who has browser tokens. Deleting it ends them all. */
export const tokenKeys = sqliteTable(
  'token_keys',
  {
    email: text('email').primaryKey(),
    /** Random. It stands for the person in their tokens, and names the object with their sockets. */
    key: text('key').notNull(),
    /** When the last of the tokens does. */
    expires: integer('expires').notNull(),
    /** Whether they may have a socket open. */
    listening: flag('listening'),
  },
  (table) => [
    uniqueIndex('token_keys_by_key').on(table.key),
    index('token_keys_by_expiry').on(table.expires),
  ],
)

/** Changes that a listening person has yet to be told of. Each commits with its change. */
export const announcements = sqliteTable(
  'announcements',
  {
    /** Or `TOKENS_ENDED`. */
    conversationId: text('conversation_id').notNull(),
    /** Their token key. */
    listener: text('listener').notNull(),
    messages: integer('messages').notNull(),
    stale: flag('stale'),
    /** The `lastWrite` of the latest change that it stands for. */
    write: text('write').notNull(),
  },
  (table) => [primaryKey({ columns: [table.conversationId, table.listener] })],
)

export const messages = sqliteTable(
  'messages',
  {
    conversationId: text('conversation_id').notNull(),
    number: integer('number').notNull(),
    created: integer('created').notNull(),
    /** A position, or `SYSTEM`. */
    sender: integer('sender').notNull(),
    via: text('via', { enum: CHANNELS }).notNull(),
    inboundId: text('inbound_id'),
    truncated: flag('truncated'),
    deleted: flag('deleted'),
    /** The length of `text` and `quoted`, so that a page can be sized without reading them. */
    size: integer('size').notNull(),
    notified: json<number[]>('notified'),
    attachments: json<StoredFile[]>('attachments'),
    omitted: json<OmittedFile[]>('omitted'),
    text: text('text').notNull(),
    /** What a mail held that looked like history, but was nothing that we sent. */
    quoted: text('quoted'),
    /** For a private note, the positions of those who may see it. */
    audience: optionalJson<number[]>('audience'),
  },
  (table) => [
    primaryKey({ columns: [table.conversationId, table.number] }),
    uniqueIndex('messages_by_inbound').on(table.inboundId).where(sql`inbound_id is not null`),
    index('messages_hidden')
      .on(table.conversationId, table.number)
      .where(sql`deleted or audience is not null`),
  ],
)

/** The attachments that some message holds. Any other in R2 is an orphan. */
export const files = sqliteTable('files', { key: text('key').primaryKey() })

/** Work to do, which holds references only. A notification's row stays, as its delivery. */
export const outbox = sqliteTable(
  'outbox',
  {
    /** Starts with `conversationId` and a hyphen, so a range finds a conversation's rows. */
    id: text('id').primaryKey(),
    /** The object that works the job: its conversation, `INBOXES` or `INDEXER`. */
    conversationId: text('conversation_id').notNull(),
    lane: text('lane', { enum: LANES }).notNull(),
    kind: text('kind', { enum: JOB_KINDS }).notNull(),
    /** The conversation's version that made the job. */
    version: integer('version').notNull(),
    message: integer('message'),
    participant: integer('participant'),
    inboundId: text('inbound_id'),
    status: text('status', { enum: DELIVERY_STATUSES }).notNull(),
    attempts: integer('attempts').notNull(),
    queued: integer('queued').notNull(),
    updated: integer('updated').notNull(),
    /** Null unless queued. */
    due: integer('due'),
    error: text('error'),
    providerId: text('provider_id'),
    /** Notifications with the same value go as one mail. */
    batch: text('batch'),
    /** Who has joined since the recipient was last mailed. */
    newcomers: optionalJson<number[]>('newcomers'),
  },
  (table) => [
    index('outbox_pending')
      .on(table.conversationId, table.lane, table.version)
      .where(sql`due is not null`),
    index('outbox_by_due').on(table.due).where(sql`due is not null`),
    index('outbox_by_provider_id').on(table.providerId).where(sql`provider_id is not null`),
    index('outbox_by_batch').on(table.batch).where(sql`batch is not null`),
    index('outbox_failed').on(table.updated, table.id).where(sql`status in ('failed', 'bounced')`),
  ],
)

/** Delivery events that came before the send call returned the provider's id. */
export const earlyEvents = sqliteTable(
  'early_events',
  {
    providerId: text('provider_id').notNull(),
    status: text('status').$type<Exclude<DeliveryStatus, 'sent' | 'skipped'>>().notNull(),
    detail: text('detail'),
    expires: integer('expires').notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.providerId, table.status] }),
    index('early_events_by_expiry').on(table.expires),
  ],
)

/** A lane that is failing. Every conversation's retries share its turn. */
export const outages = sqliteTable('outages', {
  lane: text('lane', { enum: LANES }).primaryKey(),
  /** A person must fix something: a key, a domain, a quota. */
  needsSetup: flag('needs_setup'),
  error: text('error').notNull(),
  since: integer('since').notNull(),
  failed: integer('failed').notNull(),
  probed: integer('probed').notNull(),
})

/** The pace at which all conversations together use a lane. */
export const paces = sqliteTable('paces', {
  lane: text('lane', { enum: LANES }).primaryKey(),
  /** The first moment that no conversation has reserved. */
  free: integer('free').notNull(),
  /** The limit as learned from the provider's last refusal, at the time `learned`. */
  perSecond: real('per_second'),
  learned: integer('learned'),
  /** Whether the provider named the limit. Otherwise it is a guess. */
  isNamed: integer('is_named', { mode: 'boolean' }),
})

/** Procedures that take several steps, and have not finished. */
export const tasks = sqliteTable(
  'tasks',
  {
    id: text('id').primaryKey(),
    updated: integer('updated').notNull(),
    task: json<Task>('task'),
  },
  (table) => [index('tasks_by_time').on(table.updated)],
)

export const inbound = sqliteTable(
  'inbound',
  {
    /** A digest of the destination and the mail's content, so a repeat has the same id. */
    id: text('id').primaryKey(),
    received: integer('received').notNull(),
    source: text('source').notNull(),
    envelopeFrom: text('envelope_from'),
    envelopeTo: text('envelope_to').notNull(),
    sender: text('sender'),
    subject: text('subject'),
    size: integer('size').notNull(),
    hasRaw: flag('has_raw'),
    status: text('status', { enum: INBOUND_STATUSES }).notNull(),
    reason: text('reason').notNull(),
    detail: text('detail').notNull(),
    verdict: text('verdict', { enum: VERDICTS }).notNull(),
    verdictDetail: text('verdict_detail').notNull(),
    conversationId: text('conversation_id'),
    /** Whose personal address it was sent to. */
    owner: integer('owner'),
    inbox: text('inbox'),
    message: integer('message'),
    /** Whether we wrote its raw copy ourselves, to be posted word for word. */
    verbatim: flag('verbatim').default(false),
    /** The participant whom it says it is from, or who confirmed it. */
    author: integer('author'),
    /** That of the private note which it answers. */
    audience: optionalJson<number[]>('audience'),
    /** At an inbox: a digest of its sender and Message-ID, by which a follow-up finds it. */
    threadKey: text('thread_key'),
    /** Whether the application has been told that it will soon be deleted. */
    warned: flag('warned').default(false),
  },
  (table) => [
    index('inbound_by_time').on(table.received, table.id),
    index('inbound_by_status').on(table.status, table.received, table.id),
    index('inbound_by_conversation').on(table.conversationId, table.received, table.id),
    index('inbound_by_sender').on(table.sender),
    index('inbound_by_envelope').on(table.envelopeFrom).where(sql`envelope_from is not sender`),
    index('inbound_by_thread').on(table.threadKey).where(sql`thread_key is not null`),
    index('inbound_to_retry')
      .on(table.conversationId, table.inbox, table.sender, table.received)
      .where(sql`reason in ('rate-limited', 'review-unavailable')`),
    index('inbound_awaiting_dns').on(table.received).where(sql`reason = 'dns-unavailable'`),
  ],
)

export const inboxes = sqliteTable('inboxes', {
  /** The local part. */
  address: text('address').primaryKey(),
  created: integer('created').notNull(),
  participants: json<Person[]>('participants'),
  privacy: text('privacy', { enum: PRIVACY_MODES }).notNull(),
  metadata: json<Metadata>('metadata'),
  /** Addresses whose verified mail is from the person in its Reply-To. */
  forwarders: json<string[]>('forwarders').default([]),
})

export const suppressions = sqliteTable('suppressions', {
  email: text('email').primaryKey(),
  created: integer('created').notNull(),
  reason: text('reason', { enum: SUPPRESSION_REASONS }).notNull(),
  detail: text('detail'),
})

/** What a request with an Idempotency-Key led to, committed in the batch that did it. */
export const receipts = sqliteTable(
  'receipts',
  {
    key: text('key').primaryKey(),
    request: text('request').notNull(),
    /** The conversation's id, or the inbox's `address@`. */
    owner: text('owner').notNull(),
    message: integer('message'),
    expires: integer('expires').notNull(),
    /** Null once erased. */
    result: text('result', { mode: 'json' }),
  },
  (table) => [
    index('receipts_by_owner').on(table.owner),
    index('receipts_by_expiry').on(table.expires),
  ],
)

/** Mail kept by the `local` provider. Its MIME is in R2. */
export const mailbox = sqliteTable(
  'mailbox',
  {
    id: text('id').primaryKey(),
    created: integer('created').notNull(),
    conversationId: text('conversation_id').notNull(),
    recipient: text('recipient').notNull(),
    subject: text('subject').notNull(),
  },
  (table) => [index('mailbox_by_time').on(table.created, table.id)],
)

export const rateWindows = sqliteTable(
  'rate_windows',
  {
    key: text('key').primaryKey(),
    count: integer('count').notNull(),
    expires: integer('expires').notNull(),
  },
  (table) => [index('rate_windows_by_expiry').on(table.expires)],
)

/** What the sweep and the health check remember from one run to the next. */
export const bookmarks = sqliteTable('bookmarks', {
  task: text('task').primaryKey(),
  position: text('position').notNull(),
})

export type ConversationRow = typeof conversations.$inferSelect
export type ParticipantRow = Omit<
  typeof participants.$inferSelect,
  'status' | 'activity' | 'caughtUp'
>
export type MessageRow = typeof messages.$inferSelect
export type Job = typeof outbox.$inferSelect
export type InboundRow = typeof inbound.$inferSelect
export type InboxRow = typeof inboxes.$inferSelect
export type SuppressionRow = typeof suppressions.$inferSelect
export type MailboxRow = typeof mailbox.$inferSelect
export type OutageRow = typeof outages.$inferSelect
export type PaceRow = typeof paces.$inferSelect
export type PersonRow = typeof people.$inferSelect
export type AnnouncementRow = typeof announcements.$inferSelect
