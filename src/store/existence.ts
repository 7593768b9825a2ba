import { sql } from 'drizzle-orm'
import { reusable } from './reusable.ts'
import { bookmarks } from './schema.ts'
import type { Write } from './store.ts'

/**
 * Fails its batch if the conversation has been erased, by a null that its column refuses. The check
 * of the version cannot, since an update that finds no row succeeds.
 */
export const existenceCheck = reusable(
  (db, { id }: { id: string }): Write =>
    db
      .insert(bookmarks)
      .select(sql`select '', null where not exists (select 1 from conversations where id = ${id})`),
)
