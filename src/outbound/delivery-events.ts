import { eq } from 'drizzle-orm'
import { withoutAddresses } from '../lib/log.ts'
import type { DeliveryEvent } from '../providers/types.ts'
import { finalRefusal } from '../refusal.ts'
import { parkAndFindJobs, readUnheededEvents } from '../store/early-events.ts'
import { readJobs, settleJob, statusesBefore, updateSameMail } from '../store/outbox.ts'
import { type Job, outbox } from '../store/schema.ts'
import { chunks, commit, type Store } from '../store/store.ts'
import type { DeliveryStatus } from '../vocabulary.ts'

/** A provider may send thousands at once, and an invocation gets 1,000 round trips to D1. */
const EVENTS_AT_ONCE = 200

type News = Omit<DeliveryEvent, 'detail'> & { detail: string | null }

interface Settlement {
  jobId: string
  status: DeliveryStatus
  detail: string | null
}

export interface EventContext {
  store: Store
  conversations: {
    change(id: string, rule: 'settleDelivery', settlement: Settlement): Promise<unknown>
  }
}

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
  const errors: unknown[] = []
  for (const group of chunks(news, EVENTS_AT_ONCE)) {
    const matched = await matchJobs(store, group)
    const writes = matched.flatMap(({ job, status, detail }) => {
      if (status === 'delayed')
        return updateSameMail(store, job.id, { error: detail }, eq(outbox.status, 'sent'))
      return status === 'delivered' ? settleJob(store, job.id, status, null) : []
    })
    await commit(store, writes)

    for (const { job, status, detail } of matched) {
      if (status === 'delayed' || status === 'delivered') continue
      const follows = status === 'queued' ? ['sent'] : statusesBefore(status)
      if (!follows.includes(job.status)) continue
      const settlement = { jobId: job.id, status, detail }
      try {
        await conversations.change(job.conversationId, 'settleDelivery', settlement)
      } catch (error) {
        // One conversation's trouble does not hold back the news for the others.
        if (finalRefusal(error) !== 'not-found') errors.push(error)
      }
    }
  }
  if (errors.length > 0) throw errors[0]
}

/** For the sweep: applies news that came early, and that the mail's sender did not live to apply. */
export async function heedEarlyEvents(context: EventContext): Promise<void> {
  const events = await readUnheededEvents(context.store, EVENTS_AT_ONCE)
  await recordDeliveryEvents(
    context,
    events.map(({ detail, ...event }) => ({ ...event, detail: detail ?? undefined })),
  )
}

/**
 * A job that is queued again keeps our id and gets a new one from the provider. So only the
 * provider's id shows that such news is about the present try, and is no repeat.
 */
const isNamedBy = (job: Job, { status, deliveryId, providerId }: News): boolean =>
  job.id === deliveryId &&
  (status !== 'queued' || !providerId || (job.status === 'sent' && !job.providerId))

/** Finds each event's job by our id, or else by the provider's. */
async function matchJobs(store: Store, news: News[]): Promise<(News & { job: Job })[]> {
  const named = await readJobs(
    store,
    news.flatMap(({ deliveryId }) => deliveryId ?? []),
  )
  const namedBy = (event: News): Job | undefined => named.find((job) => isNamedBy(job, event))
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
