import { is, Param, Placeholder, sql } from 'drizzle-orm'
import type { Database, Statement } from './store.ts'

/**
 * A statement whose SQL is built once for each set of keys in `values`. drizzle takes longer to
 * build one than SQLite does to run it, and its own prepared statements cannot join a batch.
 *
 * `build` is given placeholders, so it may put the values in the statement but not look at them.
 */
export function reusable<Values extends object, Result>(
  build: (db: Database['db'], values: Values) => Statement<Result>,
): (store: Database, values: Values) => Statement<Result> {
  const built = new Map<string, Built>()
  return ({ db }, values) => {
    const keys = Object.keys(values)
    const known = built.get(keys.join()) ?? compile(build(db, placeholders(keys) as Values))
    built.set(keys.join(), known)
    const query = { sql: known.sql, params: known.params.map((param) => param(values as Given)) }
    return { prepare: () => ({ getQuery: () => query, mapResult: known.mapResult }) }
  }
}

type Given = Record<string, unknown>

interface Built {
  sql: string
  params: ((values: Given) => unknown)[]
  mapResult: ReturnType<Statement['prepare']>['mapResult']
}

const placeholders = (keys: string[]): object =>
  Object.fromEntries(keys.map((key) => [key, sql.placeholder(key)]))

function compile(statement: Statement): Built {
  const prepared = statement.prepare()
  const query = prepared.getQuery()
  return {
    // SQLite plans a statement anew for each value of a bare parameter that an index is searched by.
    sql: query.sql.replaceAll('?', '+?'),
    params: query.params.map(filler),
    mapResult: (...answer) => prepared.mapResult(...answer),
  }
}

/** drizzle's own would encode a null too, and so store the text "null" in a JSON column. */
function filler(param: unknown): Built['params'][number] {
  if (is(param, Placeholder)) return (values) => values[param.name]
  if (!is(param, Param) || !is(param.value, Placeholder)) return () => param
  const {
    encoder,
    value: { name },
  } = param
  return ({ [name]: value }) => (value === null ? null : encoder.mapToDriverValue(value))
}
