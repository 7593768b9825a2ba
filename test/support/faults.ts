const D1_RUNS = ['all', 'raw', 'run', 'first']
const R2_CALLS = ['put', 'get', 'delete', 'list']

/**
 * Wraps a real D1 or R2 binding. For each call `when(what)` may say 'before' or 'after', to fail
 * before or after the call takes effect. `what` is the SQL, or R2's method and key.
 */
export function failing(binding, when) {
  return intercepted(binding, async (what, call) => {
    const moment = await when(what)
    if (moment === 'before') throw new Error('Network connection lost.')
    const result = await call()
    if (moment === 'after') throw new Error('Network connection lost.')
    return result
  })
}

/** Passes each round trip to a real D1 or R2 binding through `around(what, call, statements)`. */
export function intercepted(binding, around) {
  if (!('prepare' in binding)) {
    const wrap =
      (name) =>
      (...args) =>
        around(`${name} ${args[0]}`, () => binding[name](...args))
    return Object.fromEntries(R2_CALLS.map((name) => [name, wrap(name)]))
  }
  const statement = (real, sql) => ({
    real,
    sql,
    bind: (...values) => ({ ...statement(real.bind(...values), sql), values }),
    ...Object.fromEntries(
      D1_RUNS.map((name) => [
        name,
        function (...args) {
          return around(sql, () => real[name](...args), [this])
        },
      ]),
    ),
  })
  return {
    prepare: (sql) => statement(binding.prepare(sql), sql),
    batch: (statements) =>
      around(
        statements.map(({ sql }) => sql).join(';\n'),
        () => binding.batch(statements.map(({ real }) => real)),
        statements,
      ),
  }
}

/** Fails the first `count` calls that match. */
export function failFirst(pattern, moment, count = 1) {
  let left = count
  return (what) => (pattern.test(what) && left-- > 0 ? moment : undefined)
}
