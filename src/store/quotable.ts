import { sql } from 'drizzle-orm'
import { reusable } from './reusable.ts'
import { messages } from './schema.ts'
import type { Store } from './store.ts'

const LATEST = 3

const read = reusable((db, { id, numbers }: { id: string; numbers: string }) =>
  db
    .select()
    .from(messages)
    .where(sql`conversation_id = ${id} and number in (
      select value from json_each(${numbers})
      union all select * from (select number from messages where conversation_id = ${id}
        order by number desc limit ${sql.raw(String(LATEST))}))`),
)

/** Reads the messages that a reply may quote: those it names, and the last few. */
export const quotableRead = (store: Store, id: string, named: number[]) =>
  read(store, { id, numbers: JSON.stringify(named) })
