import { eq } from 'drizzle-orm'
import { bookmarks } from '../store/schema.ts'
import type { Store } from '../store/store.ts'
import type { Examination } from './finding.ts'

const TASK = 'doctor'

export async function keepExamination({ db }: Store, examination: Examination): Promise<void> {
  const position = JSON.stringify(examination)
  await db
    .insert(bookmarks)
    .values({ task: TASK, position })
    .onConflictDoUpdate({ target: bookmarks.task, set: { position } })
}

/** What `conversations doctor` found when it last ran. */
export async function lastExamination({ db }: Store): Promise<Examination | undefined> {
  const row = await db.select().from(bookmarks).where(eq(bookmarks.task, TASK)).get()
  return row && JSON.parse(row.position)
}
