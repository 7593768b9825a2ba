import { describeError } from '../lib/log.ts'
import { SECOND } from '../lib/time.ts'
import { waitAtMost } from '../lib/timeout.ts'
import { PREFIX_LENGTHS } from './terms.ts'

// The tables of SEARCH. All that is known about the index is in them, so dropping them starts it over.

const TABLES = {
  /** A row for each message. Its id is that of its terms, and sorts by the message's time. */
  entries: `table if not exists entries (id integer primary key, conversation text not null,
    number integer not null, size integer not null, unique (conversation, number))`,
  terms: `virtual table if not exists terms using fts5(list, detail = none, columnsize = 0,
    prefix = '${PREFIX_LENGTHS}', tokenize = "ascii tokenchars '_'")`,
  progress: `table if not exists progress (conversation text primary key,
    through integer not null, rewrite integer not null) without rowid`,
  /** The last conversation that the sweep has looked at. */
  bookmark: 'table if not exists bookmark (id integer primary key, conversation text not null)',
}

/** Without it, a deletion only adds a marker, and the terms stay until their segment is merged. */
const SECURE_DELETE = "insert into terms (terms, rank) values ('secure-delete', 1)"

const LONGEST_CALL = 15 * SECOND

export type Query = [sql: string, ...values: (string | number | null)[]]

async function send<Row>(search: D1Database, queries: Query[]): Promise<Row[][]> {
  try {
    const statements = queries.map(([sql, ...values]) => search.prepare(sql).bind(...values))
    const answers = await waitAtMost(LONGEST_CALL, search.batch<Row>(statements))
    return answers.map(({ results }) => results)
  } catch (error) {
    throw new Error(`SEARCH failed: ${describeError(error)}`)
  }
}

/** Runs the queries in one transaction, and makes the tables if they are not there. */
export async function run<Row>(search: D1Database, queries: Query[]): Promise<Row[][]> {
  try {
    return await send(search, queries)
  } catch (error) {
    if (!describeError(error).includes('no such table')) throw error
    const creations = Object.values(TABLES).map((table): Query => [`create ${table}`])
    await send(search, [...creations, [SECURE_DELETE]])
    return send(search, queries)
  }
}

export async function dropTables(search: D1Database): Promise<void> {
  await send(
    search,
    Object.keys(TABLES).map((name) => [`drop table if exists ${name}`]),
  )
}
