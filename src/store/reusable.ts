import { fillPlaceholders, sql } from 'drizzle-orm'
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
  const built = new Map<string, ReturnType<Statement['prepare']>>()
  return ({ db }, values) => {
    const keys = Object.keys(values)
    const prepared = built.get(keys.join()) ?? build(db, placeholders(keys) as Values).prepare()
    built.set(keys.join(), prepared)
    const query = prepared.getQuery()
    const params = fillPlaceholders(query.params, values as Record<string, unknown>)
    return {
      prepare: () => ({
        getQuery: () => ({ sql: query.sql, params }),
        mapResult: (...answer) => prepared.mapResult(...answer),
      }),
    }
  }
}

const placeholders = (keys: string[]): object =>
  Object.fromEntries(keys.map((key) => [key, sql.placeholder(key)]))
