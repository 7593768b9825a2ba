import type { Config } from '../config/index.ts'
import { SECOND } from '../lib/time.ts'
import { type IndexKind, MAIL_KINDS, type WebhookType } from '../vocabulary.ts'
import { jobPrefix } from './outbox.ts'
import type { Job } from './schema.ts'

export type JobFields = Pick<Job, 'id' | 'conversationId' | 'kind' | 'version'> & Partial<Job>

export const newJob = (fields: JobFields, now: number): Job => ({
  lane: MAIL_KINDS.some((kind) => kind === fields.kind) ? 'mail' : 'webhook',
  message: null,
  participant: null,
  inboundId: null,
  status: 'queued',
  attempts: 0,
  queued: now,
  updated: now,
  due: now,
  error: null,
  providerId: null,
  batch: null,
  newcomers: null,
  ...fields,
})

/** New messages wait this long to be indexed, so that a post's own work is over and several go at once. */
export const INDEX_DELAY = 2 * SECOND

/** A conversation has at most one of each kind, since the id is fixed. */
export function indexJob(
  kind: IndexKind,
  conversationId: string,
  version: number,
  now: number,
): Job {
  const id = jobPrefix(conversationId) + kind
  const due = kind === 'index' ? now + INDEX_DELAY : now
  return newJob({ id, conversationId, kind, version, lane: 'search', due }, now)
}

export const isWanted = ({ WEBHOOK_URL, WEBHOOK_EVENTS }: Config, type: WebhookType): boolean =>
  WEBHOOK_URL !== undefined && WEBHOOK_EVENTS.includes(type)

/** Why a notification was skipped. */
export const NOT_MAILED = {
  removed: 'They are no longer a participant.',
  unsubscribed: 'They have unsubscribed from this conversation.',
  suppressed: 'The address is suppressed.',
  read: 'They had read it before the mail was due.',
  gone: 'What it was about has been deleted or dealt with.',
} as const
