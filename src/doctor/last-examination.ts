import { readBookmark, writeBookmark } from '../store/bookmarks.ts'
import type { Database } from '../store/store.ts'
import type { Examination } from './finding.ts'

const TASK = 'doctor'

export async function keepExamination(store: Database, examination: Examination): Promise<void> {
  await writeBookmark(store, TASK, JSON.stringify(examination))
}

/** What `conversations doctor` found when it last ran. */
export async function lastExamination(store: Database): Promise<Examination | undefined> {
  const kept = await readBookmark(store, TASK)
  return kept ? JSON.parse(kept) : undefined
}
