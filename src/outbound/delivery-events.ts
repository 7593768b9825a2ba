import { eq } from 'drizzle-orm'
import { withoutAddresses } from '../lib/log.ts'
import type { DeliveryEvent } from '../providers/types.ts'
import { finalRefusal } from '../refusal.ts'
import type { Services } from '../services.ts'
import { parkAndFindJobs } from '../store/early-events.ts'
import { readJobs, settleJob, statusesBefore, updateJob } from '../store/outbox.ts'
import { type Job, outbox } from '../store/schema.ts'
import { chunks, commit, type Store } from '../store/store.ts'

/** A provider may send thousands at once, and an invocation gets 1,000 round trips to D1. */
const EVENTS_AT_ONCE = 200

export type EventContext = Pick<Services, 'store' | 'conversations'>

type News = Omit<DeliveryEvent, 'detail'> & { detail: string | null }

/**
 * Applies news about our mail. It may repeat, come out of order, or come before the send call
 * returns. News that matches none of our mail changes nothing. Throws on a temporary error.
 */
export async function recordDeliveryEvents(
  { store, conversations }: EventContext,
  events: DeliveryEvent[],
): Promise<void> {
  const news = events.map(({ detail, ...rest }) => ({
    ...rest,
    detail: detail ? withoutAddresses(detail) : null,
  }))
  for (const group of chunks(news, EVENTS_AT_ONCE)) {
    const matched = await matchJobs(store, group)
    const writes = matched.flatMap(({ job, status, detail }) => {
      if (status === 'delayed')
        return updateJob(store, job.id, { error: detail }, eq(outbox.status, 'sent'))
      return status === 'delivered' ? settleJob(store, job.id, status, null) : []
    })
    await commit(store, writes)

    for (const { job, status, detail } of matched) {
      if (
        status === 'delayed' ||
        status === 'delivered' ||
        !statusesBefore(status).includes(job.status)
      )
        continue
      try {
        await conversations.change(job.conversationId, 'settleDelivery', {
          jobId: job.id,
          status,
          detail,
        })
      } catch (error) {
        if (finalRefusal(error) !== 'not-found') throw error
      }
    }
  }
}

/** Finds each event's job by our id, or else by the provider's. */
async function matchJobs(store: Store, news: News[]): Promise<(News & { job: Job })[]> {
  const named = await readJobs(
    store,
    news.flatMap(({ deliveryId }) => deliveryId ?? []),
  )
  const namedBy = ({ deliveryId }: News): Job | undefined =>
    named.find(({ id }) => id === deliveryId)
  const unnamed = news.flatMap((event) => {
    const { providerId, status, detail } = event
    return providerId && status !== 'delayed' && !namedBy(event)
      ? { providerId, status, detail }
      : []
  })
  const sent = await parkAndFindJobs(store, unnamed)
  return news.flatMap((event) => {
    const job = namedBy(event) ?? sent.find(({ providerId }) => providerId === event.providerId)
    return job ? { ...event, job } : []
  })
}
