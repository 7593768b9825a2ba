import { eq } from 'drizzle-orm'
import { withoutAddresses } from '../lib/log.ts'
import type { DeliveryEvent } from '../providers/types.ts'
import { finalRefusal } from '../refusal.ts'
import type { Services } from '../services.ts'
import { parkAndFindJob } from '../store/early-events.ts'
import { readJob, settleJob, updateJob } from '../store/outbox.ts'
import { outbox } from '../store/schema.ts'
import { commit } from '../store/store.ts'

/**
 * Applies news about a mail. It may repeat, come out of order, or come before the send call
 * returns. News that matches none of our mail changes nothing. Throws on a passing fault.
 */
export async function recordDeliveryEvent(
  { store, conversations }: Services,
  { status, deliveryId, providerId, detail: said }: DeliveryEvent,
): Promise<void> {
  const detail = said ? withoutAddresses(said) : null
  const named = deliveryId ? await readJob(store, deliveryId) : undefined
  if (status === 'delayed') {
    const isSent = eq(outbox.status, 'sent')
    if (named) await commit(store, [updateJob(store, named.id, { error: detail }, isSent)])
    return
  }
  const job = named ?? (providerId && (await parkAndFindJob(store, { providerId, status, detail })))
  if (!job) return

  if (status === 'delivered') return commit(store, [settleJob(store, job.id, status, null)])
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
