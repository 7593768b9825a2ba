import { sql } from 'drizzle-orm'
import { SECOND } from '../lib/time.ts'
import { INDEXER, type IndexKind } from '../vocabulary.ts'
import { newJob } from './jobs.ts'
import { jobPrefix } from './outbox.ts'
import { type ConversationRow, type Job, outbox } from './schema.ts'
import { type Database, isAmong, type Write } from './store.ts'

// The outbox's jobs for the search index. Each says that one conversation has changed.

/** New messages wait this long to be indexed, so that many go at once. */
const INDEX_DELAY = 2 * SECOND

const PREFIX = jobPrefix(INDEXER)

/** A conversation has at most one of each kind, since the id is fixed. */
export function indexJob(
  kind: IndexKind,
  { id, version }: Pick<ConversationRow, 'id' | 'version'>,
  now: number,
): Job {
  const due = kind === 'index' ? now + INDEX_DELAY : now
  const fields = { id: `${PREFIX}${id}-${kind}`, conversationId: INDEXER, kind, version, due }
  return newJob({ ...fields, lane: 'search' }, now)
}

/** The conversation that a search job is about. */
export const INDEXED_ID = sql<string>`replace(substr(outbox.id, ${PREFIX.length + 1}), '-' || outbox.kind, '')`

export type IndexJob = Pick<Job, 'id' | 'version'>

/** Deletes the jobs, but for those that have taken on a later change. They wait like new ones. */
export function finishIndexJobs({ db }: Database, jobs: IndexJob[]): Write[] {
  const done = JSON.stringify(jobs.map(({ id, version }) => [id, version]))
  const ids = jobs.map(({ id }) => id)
  return [
    db.delete(outbox).where(sql`rowid in (select job.rowid from json_each(${done})
      cross join outbox job on job.id = value ->> 0 and job.version = value ->> 1)`),
    db
      .update(outbox)
      .set({ due: Date.now() + INDEX_DELAY, attempts: 0, error: null })
      .where(isAmong(outbox.id, ids)),
  ]
}
