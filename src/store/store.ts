import { type Column, type SQL, sql } from 'drizzle-orm'
import type { BatchItem } from 'drizzle-orm/batch'
import { type DrizzleD1Database, drizzle } from 'drizzle-orm/d1'
import { describeError } from '../lib/log.ts'

/** D1 is the record; R2 holds raw mail and attachments. */
export interface Store {
  db: DrizzleD1Database
  bucket: R2Bucket
}

/** A statement that has not run yet. */
export type Write = BatchItem<'sqlite'>

export const openStore = (d1: D1Database, bucket: R2Bucket): Store => ({ db: drizzle(d1), bucket })

/** Runs the writes in one round trip: all take effect, or none. */
export async function commit({ db }: Store, [first, ...rest]: Write[]): Promise<void> {
  if (first) await db.batch([first, ...rest])
}

/** Whether a write failed on a unique key, and so surely took no effect. */
export const isTaken = (error: unknown): boolean =>
  describeError(error).includes('UNIQUE constraint')

export function chunks<T>(items: T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  )
}

const MAX_PARAMETERS = 100

/** Rows in groups that each fit D1's limit on a statement's parameters. */
export function rowGroups<Row extends object>(rows: Row[]): Row[][] {
  return rows[0] ? chunks(rows, Math.floor(MAX_PARAMETERS / Object.keys(rows[0]).length)) : []
}

/** `IN` with a single parameter, however long the list. */
export const isAmong = (column: Column, values: (string | number)[]): SQL =>
  sql`${column} in (select value from json_each(${JSON.stringify(values)}))`

/** A prefix match that an index can serve. Keys are ASCII. */
export const startsWith = (column: Column, prefix: string): SQL =>
  sql`${column} >= ${prefix} and ${column} < ${`${prefix}\x7f`}`
