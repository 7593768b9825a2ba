import type { Config } from '../config/index.ts'
import { isoTime } from '../lib/time.ts'
import { inboxAddress } from '../mail/addresses.ts'
import { participantAt, type State } from '../store/conversations.ts'
import type { InboundRow, InboxRow, Job, PersonRow, SuppressionRow } from '../store/schema.ts'
import { INBOXES, type WebhookType } from '../vocabulary.ts'
import type { Delivery, Inbound, Inbox, Person, Suppression, Webhook } from './shapes.ts'

const progressOf = (job: Job): Omit<Delivery, 'recipient' | 'status'> => ({
  attempts: job.attempts,
  last_error: job.error,
  next_attempt: job.due === null ? null : isoTime(job.due),
  updated: isoTime(job.updated),
})

export const deliveryJson = (state: State, job: Job): Delivery => ({
  recipient: participantAt(state, job.participant)?.email ?? null,
  status: job.status,
  ...progressOf(job),
})

export const inboundJson = (row: InboundRow): Inbound => ({
  id: row.id,
  received: isoTime(row.received),
  source: row.source,
  from: row.sender,
  envelope_from: row.envelopeFrom,
  to: row.envelopeTo,
  subject: row.subject,
  size: row.size,
  status: row.status,
  reason: row.reason,
  detail: row.detail,
  verdict: row.verdict,
  verdict_detail: row.verdictDetail,
  conversation: row.conversationId,
  message: row.message === null ? null : `${row.conversationId}.${row.message}`,
  inbox: row.inbox,
  has_raw: row.hasRaw,
})

export const inboxJson = (config: Config, row: InboxRow): Inbox => ({
  address: row.address,
  email: inboxAddress(config, row.address),
  created: isoTime(row.created),
  participants: row.participants.map(({ email }) => email).sort(),
  privacy: row.privacy,
  metadata: row.metadata,
  forwarders: row.forwarders ?? [],
})

export const personJson = (row: PersonRow): Person => ({
  email: row.email,
  name: row.name,
  external_id: row.externalId,
  locale: row.locale,
  blocked: row.blocked,
  former_emails: row.pastAddresses,
})

export const webhookJson = (job: Job): Webhook => ({
  id: job.id,
  type: job.kind as WebhookType,
  created: isoTime(job.queued),
  conversation: job.conversationId === INBOXES ? null : job.conversationId,
  status: job.status === 'queued' ? 'queued' : 'failed',
  ...progressOf(job),
})

export const suppressionJson = (row: SuppressionRow): Suppression => ({
  ...row,
  created: isoTime(row.created),
})
