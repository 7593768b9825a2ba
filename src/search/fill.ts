import type { Stores } from '../bindings.ts'
import { indexJob } from '../store/jobs.ts'
import { dropOwnerlessJobs, jobWrites, overdueOwners } from '../store/outbox.ts'
import { chunks, commit } from '../store/store.ts'
import { deleteSomeEntries, listProgress, readBookmark, writeBookmark } from './entries.ts'
import { listMessageCounts } from './record.ts'

const CONVERSATIONS_A_SWEEP = 1000
const WAKES_A_SWEEP = 500
const WAKES_AT_ONCE = 10
const DELETION_STEPS = 10

interface Surroundings {
  store: Stores
  conversations: { wake(id: string): Promise<void> }
}

/**
 * Compares the next few conversations with the index, round and round, and has the objects of those
 * that are behind catch up. It reads the index first, so no object is woken while that is failing.
 */
export async function fillIndex(
  { store, conversations }: Surroundings,
  search: D1Database,
): Promise<void> {
  const after = await readBookmark(search)
  // In this order, a conversation that is indexed but not stored has surely been erased.
  const indexed = await listProgress(search, after, CONVERSATIONS_A_SWEEP)
  const stored = await listMessageCounts(store, after, CONVERSATIONS_A_SWEEP)
  const [end] = [indexed, stored]
    .flatMap((list) => list[CONVERSATIONS_A_SWEEP - 1]?.id ?? [])
    .sort()
  const isCompared = ({ id }: { id: string }): boolean => end === undefined || id <= end

  const through = new Map(indexed.map(({ id, count }) => [id, count]))
  const behind = stored
    .filter((each) => isCompared(each) && each.count > (through.get(each.id) ?? 0))
    .slice(0, WAKES_A_SWEEP)
  const now = Date.now()
  const jobs = behind.map(({ id }) => ({ ...indexJob('index', id, 0, now), due: now }))
  if (jobs.length > 0)
    await commit(store, [...jobWrites(store, jobs), dropOwnerlessJobs(store, jobs)])

  const exists = new Set(stored.map(({ id }) => id))
  const erased = indexed.filter((each) => isCompared(each) && !exists.has(each.id))
  for (const { id } of erased.slice(0, DELETION_STEPS)) await deleteSomeEntries(search, id)
  await writeBookmark(search, behind[WAKES_A_SWEEP - 1]?.id ?? end ?? '')

  const overdue = (await overdueOwners(store, now, ['search'])).slice(0, WAKES_A_SWEEP)
  for (const ids of chunks(overdue, WAKES_AT_ONCE))
    await Promise.allSettled(ids.map((id) => conversations.wake(id)))
}
