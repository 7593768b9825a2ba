import { and, gt, sql } from 'drizzle-orm'
import { DAY, HOUR } from '../lib/time.ts'
import { reusable } from './reusable.ts'
import { earlyEvents, type Job, outbox } from './schema.ts'
import { batch, type Database, isAmong, isInJson, rowGroups } from './store.ts'

// An event parks itself and looks for its job in one batch; a sender stores the provider's id and
// looks for parked events in another. D1 runs one batch at a time, so one of them sees the other.

export async function parkAndFindJobs(
  store: Database,
  events: Omit<typeof earlyEvents.$inferSelect, 'expires'>[],
): Promise<Job[]> {
  if (events.length === 0) return []
  const { db } = store
  const parked = events.map((event) => ({ ...event, expires: Date.now() + DAY }))
  const ids = events.map(({ providerId }) => providerId)
  const [jobs] = await batch(store, [
    db.select().from(outbox).where(isAmong(outbox.providerId, ids)),
    ...rowGroups(parked).map((rows) => db.insert(earlyEvents).values(rows).onConflictDoNothing()),
  ])
  return jobs
}

const eventsRead = reusable((db, { ids }: { ids: string }) =>
  db.select().from(earlyEvents).where(isInJson(earlyEvents.providerId, ids)),
)

export const parkedEventsRead = (store: Database, providerIds: string[]) =>
  eventsRead(store, { ids: JSON.stringify(providerIds) })

/** The last hour's events whose mail is still only `sent`: its sender died between the two steps. */
export const readUnheededEvents = ({ db }: Database, limit: number) =>
  db
    .select({
      providerId: earlyEvents.providerId,
      status: earlyEvents.status,
      detail: earlyEvents.detail,
    })
    .from(earlyEvents)
    .where(
      and(
        gt(earlyEvents.expires, Date.now() + DAY - HOUR),
        sql`exists (select 1 from outbox where provider_id = early_events.provider_id and +status = 'sent')`,
      ),
    )
    .limit(limit)
