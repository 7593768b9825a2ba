import type { Config } from '../config/index.ts'
import { isoTime } from '../lib/time.ts'
import { inboxAddress } from '../mail/addresses.ts'
import { participantAt, type State } from '../store/conversations.ts'
import type { InboundRow, InboxRow, Job, SuppressionRow } from '../store/schema.ts'
import type { Delivery, Inbound, Inbox, Suppression } from './shapes.ts'

export const deliveryJson = (state: State, job: Job): Delivery => ({
  recipient: participantAt(state, job.participant)?.email ?? null,
  status: job.status,
  attempts: job.attempts,
  last_error: job.error,
  next_attempt: job.due === null ? null : isoTime(job.due),
  updated: isoTime(job.updated),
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
})

export const suppressionJson = (row: SuppressionRow): Suppression => ({
  ...row,
  created: isoTime(row.created),
})
