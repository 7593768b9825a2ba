import { and, count, desc, eq, getTableColumns, lte, type SQL, sql } from 'drizzle-orm'
import { DELIVERY_STATUSES, type DeliveryStatus } from '../vocabulary.ts'
import { olderThan, type Page, type PageRequest, toPage } from './paging.ts'
import { reusable } from './reusable.ts'
import { type Job, outbox, type ParticipantRow } from './schema.ts'
import { type Database, isAmong, type Statement, startsWith, type Write } from './store.ts'

/** What the ids of a conversation's jobs start with; with `message`, that message's deliveries. */
export const jobPrefix = (conversationId: string, message?: number): string =>
  message === undefined ? `${conversationId}-` : `${conversationId}-${message}-`

export const deliveryId = (conversationId: string, message: number, position: number): string =>
  jobPrefix(conversationId, message) + position

// As JSON, any number of jobs is one parameter of one statement.
const jobsInsert = reusable((db, { jobs }: { jobs: string }) => {
  const fields = Object.keys(getTableColumns(outbox)).map((name) => `value ->> '${name}'`)
  // Without a WHERE, SQLite would take ON CONFLICT for the start of a join's condition.
  const rows = sql`select ${sql.raw(fields.join(', '))} from json_each(${jobs}) where true`
  // A search job that is waiting stands for the later change too. Only a rewrite needs to know of it.
  return db
    .insert(outbox)
    .select(rows)
    .onConflictDoUpdate({
      target: outbox.id,
      set: { version: sql`excluded.version` },
      setWhere: sql`excluded.kind = 'reindex' and excluded.version > outbox.version`,
    })
    .returning({ id: outbox.id })
})

/** Its statement gives the jobs that it has written. */
export const jobWrites = (store: Database, jobs: Job[]): Statement<{ id: string }[]>[] =>
  jobs.length > 0 ? [jobsInsert(store, { jobs: JSON.stringify(jobs) })] : []

export const readJob = ({ db }: Database, id: string): Promise<Job | undefined> =>
  db.select().from(outbox).where(eq(outbox.id, id)).get()

export const readJobs = async ({ db }: Database, ids: string[]): Promise<Job[]> =>
  ids.length > 0 ? db.select().from(outbox).where(isAmong(outbox.id, ids)) : []

export const readDeliveries = ({ db }: Database, id: string, message: number): Promise<Job[]> =>
  db
    .select()
    .from(outbox)
    .where(startsWith(outbox.id, jobPrefix(id, message)))

/** The last mail that was handed to the provider for a participant. */
export const readLatestSent = (
  { db }: Database,
  { conversationId, position }: ParticipantRow,
): Promise<Job | undefined> =>
  db
    .select()
    .from(outbox)
    .where(
      and(
        startsWith(outbox.id, jobPrefix(conversationId)),
        sql`lane = 'mail' and participant = ${position} and status not in ('queued', 'skipped')`,
      ),
    )
    .orderBy(desc(outbox.version))
    .limit(1)
    .get()

/** The objects that have mail or webhooks which should have gone by `time`. */
export async function overdueOwners({ db }: Database, time: number): Promise<string[]> {
  const rows = await db
    .select({ id: outbox.conversationId })
    .from(outbox)
    .where(and(lte(outbox.due, time), sql`+lane != 'search'`))
    .orderBy(outbox.due)
    .limit(2000)
  return [...new Set(rows.map(({ id }) => id))]
}

/** A job, and the others that go or went in the same mail. */
export const sameMail = (id: string): SQL =>
  sql`(id = ${id} or (batch = (select batch from outbox where id = ${id}) and +status != 'skipped'))`

export const readSameMail = async ({ db }: Database, id: string): Promise<Job[]> =>
  (await db.select().from(outbox).where(sameMail(id))).sort((a, b) => a.version - b.version)

type JobChange = { [Name in keyof Job]?: Job[Name] | SQL }

/** Changes a job, with the others in the same mail. */
export const updateSameMail = (
  { db }: Database,
  id: string,
  fields: JobChange,
  condition?: SQL,
): Write =>
  db
    .update(outbox)
    .set({ ...fields, updated: Date.now() })
    .where(and(sameMail(id), condition))

/** Takes jobs off the queue unsent. */
export const skipJobs = ({ db }: Database, which: SQL, error: string): Write =>
  db
    .update(outbox)
    .set({ status: 'skipped', error, due: null, updated: Date.now() })
    .where(sql`${which} and +status = 'queued'`)

/** Makes the notifications of a batch wait for the latest one. */
export const postponeBatch = reusable(
  (db, { batch, due }: { batch: string; due: number }): Write =>
    db.update(outbox).set({ due }).where(sql`batch = ${batch} and +due is not null`),
)

type Sent = Pick<Job, 'id' | 'attempts' | 'providerId' | 'updated'>

/** An event may have moved the delivery on before the send call returned. */
const SENT = {
  due: null,
  status: sql`iif(status = 'queued', 'sent', status)`,
  error: sql`iif(status = 'queued', null, error)`,
}

const markOneSent = reusable(
  (db, { id, ...fields }: Sent): Write =>
    db
      .update(outbox)
      .set({ ...fields, ...SENT })
      .where(eq(outbox.id, id)),
)

export const markSent = (store: Database, { batch }: Job, { id, ...fields }: Sent): Write =>
  batch ? updateSameMail(store, id, { ...fields, ...SENT }) : markOneSent(store, { id, ...fields })

/** Puts jobs back in the queue, for another full span of retries. */
export function requeueJobs(
  { db }: Database,
  which: SQL | undefined,
  fields?: Pick<Job, 'error' | 'due'>,
): Write {
  const now = Date.now()
  const fresh = { status: 'queued', queued: now, updated: now, due: now, providerId: null } as const
  return db
    .update(outbox)
    .set({ ...fresh, ...fields })
    .where(which)
}

export const deleteJob = ({ db }: Database, id: string): Write =>
  db.delete(outbox).where(eq(outbox.id, id))

export const statusesBefore = (status: DeliveryStatus): DeliveryStatus[] =>
  DELIVERY_STATUSES.slice(0, DELIVERY_STATUSES.indexOf(status))

/** Takes a job off the queue with this status, unless it already has a later one. */
export const settleJob = (
  store: Database,
  id: string,
  status: DeliveryStatus,
  error: string | null,
): Write =>
  updateSameMail(
    store,
    id,
    { status, error, due: null },
    isAmong(outbox.status, statusesBefore(status)),
  )

/** Failed and bounced jobs, newest first. */
export async function listFailures(
  { db }: Database,
  { limit, cursor }: PageRequest,
): Promise<Page<Job>> {
  const rows = await db
    .select()
    .from(outbox)
    .where(and(sql`status in ('failed', 'bounced')`, olderThan(outbox.updated, outbox.id, cursor)))
    .orderBy(desc(outbox.updated), desc(outbox.id))
    .limit(limit + 1)
  return toPage(rows, limit, ({ updated, id }) => ({ time: updated, key: id }))
}

/** The index of failures serves only this very condition. */
export const IS_FAILED_WEBHOOK = sql`status in ('failed', 'bounced') and +lane = 'webhook'`

/** `givenUpLately` leaves out those that the application itself ended, with a 410. */
export async function countFailedWebhooks(
  { db }: Database,
  since: number,
): Promise<{ all: number; givenUpLately: number }> {
  const givenUpLately = sql<number>`total(updated > ${since} and error not like '% 410.')`
  const counts = await db
    .select({ all: count(), givenUpLately })
    .from(outbox)
    .where(IS_FAILED_WEBHOOK)
    .get()
  return counts ?? { all: 0, givenUpLately: 0 }
}

/** Webhooks that wait or have failed, newest first. One that was taken leaves no row. */
export async function listWebhooks(
  { db }: Database,
  status: 'queued' | 'failed' | undefined,
  { limit, cursor }: PageRequest,
): Promise<Page<Job>> {
  const run = (which: SQL) =>
    db
      .select()
      .from(outbox)
      .where(
        and(
          sql`rowid in (select rowid from outbox where ${which})`,
          olderThan(outbox.queued, outbox.id, cursor),
        ),
      )
      .orderBy(desc(outbox.queued), desc(outbox.id))
      .limit(limit + 1)
  const runs = await Promise.all([
    status === 'failed' ? [] : run(sql`due > 0 and +lane = 'webhook'`),
    status === 'queued' ? [] : run(IS_FAILED_WEBHOOK),
  ])
  const rows = runs.flat().sort((a, b) => b.queued - a.queued || (a.id < b.id ? 1 : -1))
  return toPage(rows, limit, ({ queued, id }) => ({ time: queued, key: id }))
}

/** The oldest failed webhooks, or those of them that are named. */
export const failedWebhooks = ({ db }: Database, ids: string[] | undefined, limit: number) =>
  db
    .select({ id: outbox.id, owner: outbox.conversationId })
    .from(outbox)
    .where(and(IS_FAILED_WEBHOOK, ids && isAmong(outbox.id, ids)))
    .orderBy(outbox.updated)
    .limit(limit)
