import type { Job } from '../store/schema.ts'

export type JobFields = Pick<Job, 'id' | 'conversationId' | 'kind' | 'version'> & Partial<Job>

export const newJob = (fields: JobFields, now: number): Job => ({
  lane: fields.kind === 'notification' || fields.kind === 'question' ? 'mail' : 'webhook',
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
  ...fields,
})
