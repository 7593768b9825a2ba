import { MINUTE } from '../../lib/time.ts'
import { found, Refusal } from '../../refusal.ts'
import { participantAt } from '../../store/conversations.ts'
import { outageWrite } from '../../store/outages.ts'
import { readJob, readSameMail, settleJob, statusesBefore } from '../../store/outbox.ts'
import { suppressionsRead, suppressionWrite } from '../../store/suppressions.ts'
import type { DeliveryStatus } from '../../vocabulary.ts'
import type { Draft } from '../draft.ts'

const AFTER_SPENT_QUOTA = 15 * MINUTE

export interface Settlement {
  jobId: string
  status: DeliveryStatus
  detail: string | null
}

/**
 * Gives a job its final status, or queues it again. A dead address or a complaint stops all mail to
 * that address.
 */
export async function settleDelivery(
  draft: Draft,
  { jobId, status, detail }: Settlement,
): Promise<void> {
  if (status === 'queued') return requeueDelivery(draft, { jobId, detail })
  const { store } = draft
  const jobs = await readSameMail(store, jobId)
  const job = jobs.find(({ id }) => id === jobId)
  if (!job || !statusesBefore(status).includes(job.status)) return
  draft.writes.push(settleJob(store, jobId, status, detail))
  if (status === 'delivered') return

  const email = participantAt(draft, job.participant)?.email
  if (email && (status === 'bounced' || status === 'complained')) {
    draft.writes.push(
      suppressionWrite(store, { email, created: draft.now, reason: status, detail }),
    )
  }
  for (const { kind, message, participant } of jobs)
    if (kind === 'notification') draft.emit('delivery.failed', { message, participant })
}

/** Queues a failed job again, for another full span of retries. */
export async function retryDelivery(draft: Draft, { jobId }: { jobId: string }): Promise<void> {
  const { store } = draft
  const job = found(await readJob(store, jobId), 'delivery')
  if (job.status !== 'failed' && job.status !== 'bounced') {
    throw new Refusal(
      'conflict',
      `Only a failed delivery can be retried; this one is ${job.status}.`,
    )
  }
  const email = job.lane === 'mail' && participantAt(draft, job.participant)?.email
  if (email && (await suppressionsRead(store, [email])).length > 0) {
    throw new Refusal('conflict', 'The address is suppressed. Lift the suppression first.')
  }
  draft.requeue(jobId)
}

/** Queues a mail again that the provider took and then could not send, for a spent quota say. */
export async function requeueDelivery(
  draft: Draft,
  { jobId, detail }: Omit<Settlement, 'status'>,
): Promise<void> {
  if ((await readJob(draft.store, jobId))?.status !== 'sent') return
  draft.requeue(jobId, { error: detail, due: draft.now + AFTER_SPENT_QUOTA })
  draft.writes.push(outageWrite(draft.store, 'mail', true, detail ?? 'The quota is spent.'))
}
