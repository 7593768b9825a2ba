import { type Column, type Query, type SQL, sql } from 'drizzle-orm'
import { type DrizzleD1Database, drizzle } from 'drizzle-orm/d1'
import { describeError } from '../lib/log.ts'

/** D1, which is the record. */
export interface Database {
  db: DrizzleD1Database & { $client: D1Database }
}

/** With R2, which holds raw mail and attachments. */
export interface Store extends Database {
  bucket: R2Bucket
}

/** A statement that has not run yet: one of drizzle's builders, or a `reusable` one. */
export interface Statement<Result = unknown> {
  /** Only a type, where drizzle keeps it. */
  readonly _?: { readonly result: Result }
  prepare(): { getQuery(): Query; mapResult(answer: unknown, isFromBatch: boolean): unknown }
}

export type Write = Statement

export type Results<List> = {
  [At in keyof List]: List[At] extends Statement<infer Result> ? Result : never
}

const opened = new WeakMap<D1Database, Database['db']>()

export function openStore(d1: D1Database, bucket: R2Bucket): Store {
  const db = opened.get(d1) ?? drizzle(d1)
  if (d1) opened.set(d1, db)
  return { db, bucket }
}

/** Runs the statements in one round trip and one transaction. */
export async function batch<const List extends readonly Statement[]>(
  { db: { $client: d1 } }: Database,
  statements: List,
): Promise<Results<List>> {
  const prepared = statements.map((statement) => statement.prepare())
  const queries = prepared.map((each) => each.getQuery())
  const answers = await d1.batch(
    queries.map((query) => d1.prepare(query.sql).bind(...query.params)),
  )
  return prepared.map((each, at) => each.mapResult(answers[at], true)) as Results<List>
}

/** All take effect, or none. */
export async function commit(store: Database, writes: Write[]): Promise<void> {
  if (writes.length > 0) await batch(store, writes)
}

/** Whether a write failed on a unique key, and so surely took no effect. */
export const isTaken = (error: unknown): boolean =>
  describeError(error).includes('UNIQUE constraint')

export function chunks<T>(items: T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  )
}

/** The most rows that one statement deletes, so that none keeps D1 busy for long. */
export const ROWS_A_STEP = 1000

const MAX_PARAMETERS = 100

/** Rows in groups that each fit D1's limit on a statement's parameters. */
export function rowGroups<Row extends object>(rows: Row[]): Row[][] {
  return rows[0] ? chunks(rows, Math.floor(MAX_PARAMETERS / Object.keys(rows[0]).length)) : []
}

/** `IN` with a single parameter, however long the list. */
export const isAmong = (column: Column, values: (string | number)[]): SQL =>
  isInJson(column, JSON.stringify(values))

export const isInJson = (column: Column, list: string): SQL =>
  sql`${column} in (select value from json_each(${list}))`

/** A prefix match that an index can serve. Keys are ASCII. */
export const startsWith = (column: Column, prefix: string): SQL =>
  sql`${column} >= ${prefix} and ${column} < ${`${prefix}\x7f`}`
