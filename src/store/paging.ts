import { type Column, type SQL, sql } from 'drizzle-orm'
import { type Cursor, writeCursor } from './cursor.ts'

export interface PageRequest {
  limit: number
  cursor?: Cursor | undefined
}

export interface Page<Row> {
  rows: Row[]
  next: string | null
}

/** The rows after the cursor, in a list that runs from newest to oldest. */
export const olderThan = (time: Column, key: Column, cursor: Cursor | undefined): SQL | undefined =>
  cursor && sql`(${time}, ${key}) < (${cursor.time}, ${cursor.key})`

/** Makes a page from up to `limit + 1` rows; the extra one shows that there are more. */
export function toPage<Row>(rows: Row[], limit: number, cursorOf: (row: Row) => Cursor): Page<Row> {
  const last = rows.length > limit ? rows[limit - 1] : undefined
  return { rows: rows.slice(0, limit), next: last ? writeCursor(cursorOf(last)) : null }
}

/** A page of a short list that is already in memory, in the order of its keys. */
export function pageOf<Row>(
  rows: Row[],
  { limit, cursor }: PageRequest,
  keyOf: (row: Row) => string,
): Page<Row> {
  const rest = rows
    .filter((row) => !cursor || keyOf(row) > cursor.key)
    .sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1))
  return toPage(rest, limit, (row) => ({ time: 0, key: keyOf(row) }))
}
