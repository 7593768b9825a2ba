import type { Bridge, Row, Statement } from './bridge.ts'
import { type Manifest, readLines, tablePath } from './folder.ts'
import { Progress } from './progress.ts'
import { PAGE_BYTES, PAGE_ROWS, quoted, RESTORE_TASK, type Table } from './tables.ts'

const MAX_PARAMETERS = 100

/** A running Worker then shows no conversation before it is whole, and starts no work before that. */
const LAST_TABLES = ['conversations', 'tasks', 'outbox']

export const progressWrite = (id: string, rows: number): Statement => ({
  sql: 'insert or replace into bookmarks (task, position) values (?, ?)',
  params: [RESTORE_TASK, `${id} ${rows}`],
})

/** Columns are named, so that those added since the backup take their defaults. */
function inserts({ name, columns }: Table, rows: Row[]): Statement[] {
  const size = Math.floor(MAX_PARAMETERS / columns.length)
  const head = `insert into ${quoted(name)} (${columns.map(quoted).join()}) values`
  const tuple = `(${columns.map(() => '?').join()})`
  return Array.from({ length: Math.ceil(rows.length / size) }, (_, at) => {
    const group = rows.slice(at * size, (at + 1) * size)
    return {
      // A batch that answered with an error may have taken effect.
      sql: `${head} ${group.map(() => tuple).join()} on conflict do nothing`,
      params: group.flatMap((row) => columns.map((column) => row[column])),
    }
  })
}

async function* pagesIn(path: string, skip: number): AsyncGenerator<Row[]> {
  let [rows, bytes, at] = [[] as Row[], 0, 0]
  for await (const line of readLines(path)) {
    if (at++ < skip) continue
    rows.push(JSON.parse(line))
    bytes += Buffer.byteLength(line)
    if (bytes < PAGE_BYTES && rows.length < PAGE_ROWS) continue
    yield rows
    rows = []
    bytes = 0
  }
  if (rows.length > 0) yield rows
}

/** Inserts the backup's rows after the first `alreadyIn`. Each batch records how far it came. */
export async function restoreRows(
  bridge: Bridge,
  folder: string,
  { id, tables }: Manifest,
  alreadyIn: number,
): Promise<void> {
  const rank = ({ name }: Table): number => LAST_TABLES.indexOf(name)
  let done = 0
  for (const table of tables.toSorted((a, b) => rank(a) - rank(b))) {
    const progress = new Progress(table.name, table.count)
    const skip = Math.min(table.count, Math.max(0, alreadyIn - done))
    done += skip
    progress.add(skip)
    for await (const rows of pagesIn(tablePath(folder, id, table.name), skip)) {
      done += rows.length
      await bridge.batch([...inserts(table, rows), progressWrite(id, done)])
      progress.add(rows.length)
    }
    progress.end()
  }
}
