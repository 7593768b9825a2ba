import { eq } from 'drizzle-orm'
import { log, withoutAddresses } from '../lib/log.ts'
import { parkedEventsRead } from '../store/early-events.ts'
import { outageEnd, outageWrite } from '../store/outages.ts'
import { deleteJob, markSent, settleJob, updateJob } from '../store/outbox.ts'
import { type Job, outbox } from '../store/schema.ts'
import { batch, type Store, type Write } from '../store/store.ts'
import type { DeliveryStatus } from '../store/vocabulary.ts'
import type { JobContext, Outcome } from './job-context.ts'

export interface Attempt {
  job: Job
  result: Outcome
  /** When to try again, after a passing failure. */
  retryAt: number
  /** The job has been retried for long enough. */
  isLast: boolean
}

export const isPassing = (
  result: Outcome,
): result is Extract<Outcome, { outcome: 'later' | 'rate-limited' | 'bad-setup' }> =>
  result.outcome === 'later' || result.outcome === 'rate-limited' || result.outcome === 'bad-setup'

/** Stores how the tries ended. Safe to repeat. */
export async function recordAttempts(context: JobContext, attempts: Attempt[]): Promise<void> {
  const { store } = context.services
  const byProviderId = new Map(
    attempts.flatMap(({ job, result }) =>
      result.outcome === 'sent' && result.providerId ? [[result.providerId, job.id]] : [],
    ),
  )
  const [parked] = await batch(store, [
    parkedEventsRead(store, [...byProviderId.keys()]),
    ...attempts.flatMap((attempt) => attemptWrites(store, attempt)),
  ])

  for (const attempt of attempts) {
    const { job, result } = attempt
    if (!('error' in result) || result.outcome === 'skipped') continue
    const status = finalStatus(attempt)
    const error = withoutAddresses(result.error)
    const level = result.outcome === 'later' && !status ? 'warn' : 'error'
    log(level, `${job.lane}.${result.outcome}`, { job: job.id, final: Boolean(status), error })
    if (status) await context.settle(job.id, status, error)
  }
  for (const { providerId, status, detail } of parked) {
    const jobId = byProviderId.get(providerId)
    if (jobId) await context.settle(jobId, status, detail)
  }
}

function finalStatus({ result, isLast }: Attempt): DeliveryStatus | undefined {
  if (result.outcome === 'bad-recipient') return result.mayRecover ? 'failed' : 'bounced'
  return result.outcome === 'bad-message' || isLast ? 'failed' : undefined
}

function attemptWrites(store: Store, { job, result, retryAt }: Attempt): Write[] {
  const attempts = job.attempts + 1
  const isQueued = eq(outbox.status, 'queued')
  if (isPassing(result)) {
    const error = withoutAddresses(result.error)
    return [
      updateJob(store, job.id, { attempts, error, due: retryAt }, isQueued),
      outageWrite(store, job.lane, result.outcome === 'bad-setup', error),
    ]
  }
  if (result.outcome === 'skipped') {
    const isWebhook = job.lane === 'webhook'
    return [
      isWebhook ? deleteJob(store, job.id) : settleJob(store, job.id, 'skipped', result.error),
    ]
  }
  if (result.outcome !== 'sent') return [updateJob(store, job.id, { attempts })]

  const sent = { id: job.id, attempts, providerId: result.providerId ?? null, updated: Date.now() }
  const done = job.lane === 'webhook' ? deleteJob(store, job.id) : markSent(store, sent)
  return job.attempts > 0 ? [done, outageEnd(store, job.lane)] : [done]
}
