import { eq, getTableColumns, type SQL, sql } from 'drizzle-orm'
import { INDEXER, type LaneName } from '../vocabulary.ts'
import { reusable } from './reusable.ts'
import { type Job, outbox, type PaceRow, paces } from './schema.ts'
import type { Database, Statement } from './store.ts'

/** The most jobs that a lane tries at once. */
export const WAVE = 4

/** A job about to be tried, with what has to be known of the world at that moment. */
export interface NextJob extends Job {
  /** Whether its recipient's address is suppressed. */
  suppressed: boolean
  pace: Pick<PaceRow, 'perSecond' | 'learned' | 'isNamed'> | null
}

/** The lanes that an object works. */
export const lanesOf = (owner: string): LaneName[] =>
  owner === INDEXER ? ['search'] : ['mail', 'webhook']

function nextInLane(id: string, lane: LaneName, now: number): SQL {
  const pending = sql`from outbox
    where conversation_id = ${id} and lane = ${sql.raw(`'${lane}'`)} and due is not null`
  // The unary plus keeps SQLite off the index of all conversations' times.
  const until = sql`coalesce((select ${now} ${pending} and +due <= ${now}), (select min(+due) ${pending}))`
  return sql`select * from (
    select rowid ${pending} and +due <= ${until} order by version, rowid limit ${sql.raw(String(WAVE))})`
}

const readerOf = (names: LaneName[]) =>
  reusable((db, { id, now }: { id: string; now: number }): Statement<NextJob[]> => {
    const lanes = names.map((lane) => nextInLane(id, lane, now))
    const suppressed = sql`exists (select 1 from participants p join suppressions s on s.email = p.email
      where p.conversation_id = outbox.conversation_id and p.position = outbox.participant)`
    const { perSecond, learned, isNamed } = paces
    return db
      .select({
        ...getTableColumns(outbox),
        suppressed: suppressed.mapWith(Boolean),
        pace: { perSecond, learned, isNamed },
      })
      .from(outbox)
      .leftJoin(paces, eq(paces.lane, outbox.lane))
      .where(sql`outbox.rowid in (${sql.join(lanes, sql` union all `)})`)
      .orderBy(sql`outbox.rowid`)
  })

const [indexerRead, conversationRead] = [readerOf(lanesOf(INDEXER)), readerOf(lanesOf(''))]

/**
 * Reads what each of an object's lanes should send next: its first few due jobs in order, or else
 * the first that will fall due.
 */
export const nextJobsRead = (store: Database, id: string): Statement<NextJob[]> =>
  (id === INDEXER ? indexerRead : conversationRead)(store, { id, now: Date.now() })
