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

export const IS_INDEX_JOB = sql`conversation_id = ${INDEXER} and lane = 'search' and due is not null`

/** The conversation that a search job is about. */
export const INDEXED_ID = sql<string>`replace(substr(outbox.id, ${PREFIX.length + 1}), '-' || outbox.kind, '')`

/** A job, and its conversation's number of messages, as a step of indexing found them. */
export interface IndexJob extends Pick<Job, 'id' | 'version'> {
  /** Null once the conversation has been erased. */
  messageCount: number | null
}

/** What a step of indexing did with its jobs. It may not have reached them all. */
export interface IndexStep {
  finished: IndexJob[]
  unfinished: IndexJob[]
}

const idsOf = (jobs: IndexJob[]): string[] => jobs.map(({ id }) => id)

export const rescheduleIndexJobs = (
  { db }: Database,
  ids: string[],
  fields: Pick<Job, 'due' | 'attempts' | 'error'>,
): Write => db.update(outbox).set(fields).where(isAmong(outbox.id, ids))

/**
 * Deletes the finished jobs, but for those whose conversation has changed since: they wait like new
 * ones. The unfinished go to the back of the line.
 */
export function indexStepWrites(store: Database, { finished, unfinished }: IndexStep): Write[] {
  const done = JSON.stringify(
    finished.map(({ id, version, messageCount }) => [id, version, messageCount]),
  )
  const dueIn = (jobs: IndexJob[], delay: number): Write =>
    rescheduleIndexJobs(store, idsOf(jobs), { due: Date.now() + delay, attempts: 0, error: null })
  return [
    store.db.delete(outbox).where(sql`rowid in (select outbox.rowid from json_each(${done})
      cross join outbox on outbox.id = value ->> 0 where version = value ->> 1
        and (select message_count from conversations where id = ${INDEXED_ID}) is value ->> 2)`),
    dueIn(finished, INDEX_DELAY),
    ...(unfinished.length > 0 ? [dueIn(unfinished, 0)] : []),
  ]
}

/** The error of a search job whose last try failed, if there is one. */
export const readIndexError = async ({ db }: Database): Promise<string | undefined> =>
  (
    await db
      .select({ error: outbox.error })
      .from(outbox)
      .where(sql`${IS_INDEX_JOB} and error is not null`)
      .limit(1)
      .get()
  )?.error ?? undefined
