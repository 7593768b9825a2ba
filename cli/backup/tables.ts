import { isOwnTable } from '../account/storage.ts'
import type { Bridge, Row } from './bridge.ts'

/** Of one request, far below what a Worker's memory holds even when JSON makes it six times that. */
export const PAGE_BYTES = 2 * 1024 * 1024
export const PAGE_ROWS = 1000

export interface Table {
  name: string
  columns: string[]
}

export const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`

export interface Schema {
  tables: Table[]
  /** The names of those that have been applied. */
  migrations: string[]
}

const namesOf = (rows: Row[] = []): string[] => rows.map(({ name }) => String(name))

export async function readSchema(bridge: Bridge): Promise<Schema> {
  const all = namesOf(await bridge.query("select name from sqlite_master where type = 'table'"))
  const names = all.filter(isOwnTable).sort()
  const described = names.map((name) => ({ sql: `pragma table_info(${quoted(name)})` }))
  const columns = names.length > 0 ? await bridge.batch(described) : []
  const applied = all.includes('d1_migrations')
    ? await bridge.query('select name from d1_migrations order by id')
    : []
  return {
    tables: names.map((name, at) => ({ name, columns: namesOf(columns[at]) })),
    migrations: namesOf(applied),
  }
}

export async function countRows(bridge: Bridge, table: string): Promise<number> {
  const [row] = await bridge.query(`select count(*) as count from ${quoted(table)}`)
  return Number(row?.count)
}

/** The last rowid of each page that these rows make. */
function pageEnds(sizes: Row[]): number[] {
  let bytes = 0
  return sizes.flatMap(({ id, size }, at) => {
    bytes += Number(size)
    if (bytes < PAGE_BYTES && at < sizes.length - 1) return []
    bytes = 0
    return Number(id)
  })
}

/** A table's rows, in pages of a bounded size. With `among`, only those whose column has a value. */
export async function* readPages(
  bridge: Bridge,
  { name, columns }: Table,
  among?: { column: string; values: string[] },
): AsyncGenerator<Row[]> {
  const filter = among ? `${quoted(among.column)} in (select value from json_each(?)) and` : ''
  const params = among ? [JSON.stringify(among.values)] : []
  const from = `from ${quoted(name)} where ${filter} rowid > ?`
  const size = columns.map((each) => `ifnull(length(cast(${quoted(each)} as blob)), 0)`).join(' + ')
  const sizesRead = `select rowid as id, ${size} as size ${from} order by rowid limit ${PAGE_ROWS}`
  const pageRead = `select ${columns.map(quoted).join()} ${from} and rowid <= ? order by rowid`

  for (let after = Number.MIN_SAFE_INTEGER; ; ) {
    const sizes = await bridge.query(sizesRead, ...params, after)
    for (const end of pageEnds(sizes)) {
      yield await bridge.query(pageRead, ...params, after, end)
      after = end
    }
    if (sizes.length < PAGE_ROWS) return
  }
}

/** The bookmark that says which backup is being restored, and how many of its rows are in. */
export const RESTORE_TASK = 'restore'

export async function unfinishedRestore(
  bridge: Bridge,
  { tables }: Schema,
): Promise<{ id: string; rows: number } | undefined> {
  if (!tables.some(({ name }) => name === 'bookmarks')) return undefined
  const [row] = await bridge.query('select position from bookmarks where task = ?', RESTORE_TASK)
  const [id, rows] = String(row?.position ?? '').split(' ')
  return id ? { id, rows: Number(rows) } : undefined
}
