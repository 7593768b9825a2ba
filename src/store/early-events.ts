import { eq } from 'drizzle-orm'
import { DAY } from '../lib/time.ts'
import { reusable } from './reusable.ts'
import { earlyEvents, type Job, outbox } from './schema.ts'
import { isInJson, type Store } from './store.ts'
import type { DeliveryStatus } from './vocabulary.ts'

// An event parks itself and looks for its job in one batch; a sender stores the provider's id and
// looks for parked events in another. D1 runs one batch at a time, so one of them sees the other.

export async function parkAndFindJob(
  { db }: Store,
  event: { providerId: string; status: DeliveryStatus; detail: string | null },
): Promise<Job | undefined> {
  const [, [job]] = await db.batch([
    db
      .insert(earlyEvents)
      .values({ ...event, expires: Date.now() + DAY })
      .onConflictDoNothing(),
    db.select().from(outbox).where(eq(outbox.providerId, event.providerId)).limit(1),
  ])
  return job
}

const eventsRead = reusable((db, { ids }: { ids: string }) =>
  db.select().from(earlyEvents).where(isInJson(earlyEvents.providerId, ids)),
)

export const parkedEventsRead = (store: Store, providerIds: string[]) =>
  eventsRead(store, { ids: JSON.stringify(providerIds) })
