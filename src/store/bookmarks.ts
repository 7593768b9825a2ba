import { eq } from 'drizzle-orm'
import { bookmarks } from './schema.ts'
import type { Database } from './store.ts'

/** When the sweep last ran to its end. */
export const LAST_SWEEP = 'sweep'

export const readBookmark = async ({ db }: Database, task: string): Promise<string | undefined> =>
  (await db.select().from(bookmarks).where(eq(bookmarks.task, task)).get())?.position

export const writeBookmark = (
  { db }: Database,
  task: string,
  position: string,
): Promise<D1Result> =>
  db
    .insert(bookmarks)
    .values({ task, position })
    .onConflictDoUpdate({ target: bookmarks.task, set: { position } })
    .run()
