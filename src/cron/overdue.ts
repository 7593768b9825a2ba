import type { Services } from '../services.ts'
import { failedWebhooks, overdueOwners, requeueJobs } from '../store/outbox.ts'
import { outbox } from '../store/schema.ts'
import { chunks, commit, isAmong, ROWS_A_STEP } from '../store/store.ts'

const WAKES_AT_ONCE = 10
const WAKES_A_REQUEST = 200
const RETRIES_A_REQUEST = 10_000

async function wake({ conversations }: Services, owners: string[]): Promise<void> {
  for (const ids of chunks(owners, WAKES_AT_ONCE))
    await Promise.allSettled(ids.map((id) => conversations.wake(id)))
}

/** An alarm gives up after six throws, so this is what makes delivery certain. */
export const wakeOverdue = async (services: Services): Promise<void> =>
  wake(services, await overdueOwners(services.store, Date.now()))

/** Queues failed webhooks again. The first conversations start at once, and the sweep wakes the rest. */
export async function retryWebhooks(
  services: Services,
  ids?: string[],
): Promise<{ retried: number; more: boolean }> {
  const { store } = services
  const found = await failedWebhooks(store, ids, RETRIES_A_REQUEST + 1)
  const failed = found.slice(0, RETRIES_A_REQUEST)
  for (const group of chunks(
    failed.map(({ id }) => id),
    ROWS_A_STEP,
  ))
    await commit(store, [requeueJobs(store, isAmong(outbox.id, group))])
  await wake(services, [...new Set(failed.map(({ owner }) => owner))].slice(0, WAKES_A_REQUEST))
  return { retried: failed.length, more: found.length > failed.length }
}
