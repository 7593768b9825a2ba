import { eq } from 'drizzle-orm'
import { log, withoutAddresses } from '../lib/log.ts'
import { parkedEventsRead } from '../store/early-events.ts'
import { indexStepWrites, rescheduleIndexJobs } from '../store/index-jobs.ts'
import { outageEnd, outageWrite } from '../store/outages.ts'
import { deleteJob, markSent, skipJobs, updateSameMail } from '../store/outbox.ts'
import { paceWrite } from '../store/paces.ts'
import { type Job, outbox } from '../store/schema.ts'
import type { Database, Write } from '../store/store.ts'
import type { DeliveryStatus } from '../vocabulary.ts'
import type { JobContext, Outcome } from './job-context.ts'
import { paceAfterRefusal, type Turn } from './pace.ts'

/** One try at one job. */
export interface Attempt {
  job: Job
  result: Outcome
  turn: Turn | undefined
  /** After a temporary error: when to try again, and whether it has been tried for long enough. */
  retry?: { at: number; hasExpired: boolean }
}

const TEMPORARY = ['later', 'rate-limited', 'bad-setup'] as const

export type TemporaryError = Extract<Outcome, { outcome: (typeof TEMPORARY)[number] }>

export const isTemporary = (result: Outcome): result is TemporaryError =>
  TEMPORARY.some((outcome) => outcome === result.outcome)

/** Stores how the tries ended. Safe to repeat. */
export async function recordAttempts(context: JobContext, attempts: Attempt[]): Promise<void> {
  const { store } = context.resources
  const byProviderId = new Map(
    attempts.flatMap(({ job, result }) =>
      result.outcome === 'sent' && result.providerId ? [[result.providerId, job.id]] : [],
    ),
  )
  const [earlyEvents] = await context.batch([
    parkedEventsRead(store, [...byProviderId.keys()]),
    ...attempts.flatMap((attempt) =>
      attempt.job.lane === 'search' ? indexWrites(store, attempt) : attemptWrites(store, attempt),
    ),
  ])

  for (const attempt of attempts) {
    const { job, result } = attempt
    if (!('error' in result) || result.outcome === 'skipped') continue
    const status = finalStatus(attempt)
    const error = withoutAddresses(result.error)
    const level = status || result.outcome === 'bad-setup' ? 'error' : 'warn'
    log(level, `${job.lane}.${result.outcome}`, { job: job.id, final: Boolean(status), error })
    if (status) await context.settle(job.id, status, error)
  }
  for (const { providerId, status, detail } of earlyEvents) {
    const jobId = byProviderId.get(providerId)
    if (jobId) await context.settle(jobId, status, detail)
  }
}

function finalStatus({ job, result, retry }: Attempt): DeliveryStatus | undefined {
  if (job.lane === 'search') return undefined
  if (result.outcome === 'bad-recipient') return result.mayRecover ? 'failed' : 'bounced'
  return result.outcome === 'bad-message' || retry?.hasExpired ? 'failed' : undefined
}

/** A search job is never given up, and its failure is no outage: nobody's mail waits for it. */
function indexWrites(store: Database, { job, result, retry }: Attempt): Write[] {
  if (result.outcome === 'indexed') return indexStepWrites(store, result)
  if (!retry || !isTemporary(result)) return []
  const error = withoutAddresses(result.error)
  const ids = 'jobIds' in result ? result.jobIds : [job.id]
  return [rescheduleIndexJobs(store, ids, { attempts: job.attempts + 1, error, due: retry.at })]
}

function attemptWrites(store: Database, { job, result, turn, retry }: Attempt): Write[] {
  const attempts = job.attempts + 1
  if (retry && isTemporary(result)) {
    const error = withoutAddresses(result.error)
    return [
      updateSameMail(
        store,
        job.id,
        { attempts, error, due: retry.at },
        eq(outbox.status, 'queued'),
      ),
      result.outcome === 'rate-limited'
        ? paceWrite(store, paceAfterRefusal(result.perSecond, turn, retry.at))
        : outageWrite(store, job.lane, result.outcome === 'bad-setup', error),
    ]
  }
  // Only a mail's row is worth keeping, as its delivery.
  const isKept = job.lane === 'mail'
  if (result.outcome === 'skipped') {
    return [
      isKept ? skipJobs(store, eq(outbox.id, job.id), result.error) : deleteJob(store, job.id),
    ]
  }
  if (result.outcome !== 'sent') return [updateSameMail(store, job.id, { attempts })]

  const sent = { id: job.id, attempts, providerId: result.providerId ?? null, updated: Date.now() }
  const done = isKept ? markSent(store, job, sent) : deleteJob(store, job.id)
  return job.attempts > 0 ? [done, outageEnd(store, job.lane)] : [done]
}
