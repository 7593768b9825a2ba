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

/** A job, and its conversation's number of messages, as a step of indexing found them. */
export interface IndexJob extends Pick<Job, 'id' | 'version'> {
  /** Null once the conversation has been erased. */
  messageCount: number | null
}

/** Deletes the jobs, but for those whose conversation has changed since. They wait like new ones. */
export function finishIndexJobs({ db }: Database, jobs: IndexJob[]): Write[] {
  const done = JSON.stringify(
    jobs.map(({ id, version, messageCount }) => [id, version, messageCount]),
  )
  const ids = jobs.map(({ id }) => id)
  return [
    db.delete(outbox).where(sql`rowid in (select outbox.rowid from json_each(${done})
      cross join outbox on outbox.id = value ->> 0 where version = value ->> 1
        and (select message_count from conversations where id = ${INDEXED_ID}) is value ->> 2)`),
    db
      .update(outbox)
      .set({ due: Date.now() + INDEX_DELAY, attempts: 0, error: null })
      .where(isAmong(outbox.id, ids)),
  ]
}
