import { indexJob } from '../store/index-jobs.ts'
import { jobWrites } from '../store/outbox.ts'
import { commit, type Database } from '../store/store.ts'
import { listProgress, readBookmark, writeBookmark } from './entries.ts'
import { listMessageCounts } from './record.ts'

const CONVERSATIONS_A_SWEEP = 1000

/**
 * Compares the next few conversations with the index, round and round, and queues a job for each
 * that it lacks messages of, or should no longer hold.
 */
export async function fillIndex(store: Database, search: D1Database): Promise<void> {
  const after = await readBookmark(search)
  const indexed = await listProgress(search, after, CONVERSATIONS_A_SWEEP)
  const stored = await listMessageCounts(store, after, CONVERSATIONS_A_SWEEP)
  const [end] = [indexed, stored]
    .flatMap((list) => list[CONVERSATIONS_A_SWEEP - 1]?.id ?? [])
    .sort()

  const through = new Map(indexed.map(({ id, count }) => [id, count]))
  const exists = new Set(stored.map(({ id }) => id))
  const behind = stored.filter(({ id, count }) => count > (through.get(id) ?? 0))
  const erased = indexed.filter(({ id }) => !exists.has(id))
  const now = Date.now()
  const jobs = [...behind, ...erased]
    .filter(({ id }) => end === undefined || id <= end)
    .map(({ id }) => ({ ...indexJob('index', { id, version: 0 }, now), due: now }))
  await commit(store, jobWrites(store, jobs))
  await writeBookmark(search, end ?? '')
}
