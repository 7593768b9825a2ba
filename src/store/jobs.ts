import type { Config } from '../config/index.ts'
import { MAIL_KINDS, type WebhookType } from '../vocabulary.ts'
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
