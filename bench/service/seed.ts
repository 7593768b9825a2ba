import { drained, type Runtime } from './runtime.ts'
import type { Thread } from './traffic.ts'

// Large states are made by copying rows that the Worker wrote.

/** Copies the rows that `where` finds for each `i` above `from` and up to `to`, with `changes`. */
export async function copyRows(
  { db }: Runtime,
  table: string,
  where: string,
  [from, to]: [string, number],
  changes: Record<string, string>,
): Promise<void> {
  const names = await db
    .prepare('select name from pragma_table_info(?)')
    .bind(table)
    .raw<string[]>()
  const values = names.flat().map((name) => changes[name] ?? `"${name}"`)
  const each = `each(i) as (select ${from} + 1 union all select i + 1 from each where i < ${to})`
  const rows = `select ${values.join(', ')} from each, ${table} where ${where}`
  await db.prepare(`with recursive ${each} insert into ${table} ${rows}`).run()
}

/** Repeats the first message and its delivery. `text` is SQL, and may use the number `i`. */
export async function growThread(
  runtime: Runtime,
  { id }: Thread,
  length: number,
  text = 'text',
): Promise<void> {
  await drained(runtime)
  const range: [string, number] = [
    `(select message_count from conversations where id = '${id}')`,
    length,
  ]
  await copyRows(runtime, 'messages', `conversation_id = '${id}' and number = 1`, range, {
    number: 'i',
    size: `length(${text})`,
    text,
  })
  await copyRows(runtime, 'outbox', `id = '${id}-1-2'`, range, {
    id: `'${id}-' || i || '-2'`,
    message: 'i',
    provider_id: 'hex(randomblob(18))',
  })
  await runtime.db
    .prepare('update conversations set message_count = ?, version = version + 1 where id = ?')
    .bind(length, id)
    .run()
}

/** Repeats a conversation until there are `size`. Every fourth copy is closed. */
export async function growDatabase(runtime: Runtime, { id }: Thread, size: number): Promise<void> {
  await drained(runtime)
  const count = await runtime.db.prepare('select count(*) n from conversations').first<number>('n')
  // These sort last, so that every other conversation has a neighbour, where a range's read ends.
  const copy = "printf('zzzzzzzzzz%010d', i)"
  const changes = {
    id: copy,
    conversation_id: copy,
    status: "iif(i % 4, 'open', 'closed')",
    activity: 'activity + 1000 * i',
  }
  for (const table of ['conversations', 'participants', 'labels', 'messages']) {
    const where = `${table === 'conversations' ? 'id' : 'conversation_id'} = '${id}'`
    await copyRows(runtime, table, where, [String(count), size], changes)
  }
}
