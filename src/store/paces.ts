import { sql } from 'drizzle-orm'
import type { LaneName } from '../vocabulary.ts'
import { type PaceRow, paces } from './schema.ts'
import type { Database, Write } from './store.ts'

/** Reserves the next free `span` of the lane's time, and gives its start. */
export async function reserveTime({ db }: Database, lane: LaneName, span: number): Promise<number> {
  const now = Date.now()
  const { free } = await db
    .insert(paces)
    .values({ lane, free: now + span })
    .onConflictDoUpdate({ target: paces.lane, set: { free: sql`max(free, ${now}) + ${span}` } })
    .returning({ free: paces.free })
    .get()
  return free - span
}

/** Stores a limit, and keeps everybody from reserving a time before `free`. */
export const paceWrite = ({ db }: Database, row: PaceRow): Write =>
  db
    .insert(paces)
    .values(row)
    .onConflictDoUpdate({ target: paces.lane, set: { ...row, free: sql`max(free, ${row.free})` } })
