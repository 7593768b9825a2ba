import { eq } from 'drizzle-orm'
import type { Task } from '../vocabulary.ts'
import { tasks } from './schema.ts'
import { type Database, startsWith, type Write } from './store.ts'

/** The same for two tasks that do the same, so that a repeated request carries on with the first. */
export function taskId(task: Task): string {
  if (task.kind === 'change-person') return `${task.kind} ${task.email} ${task.version}`
  if ('email' in task) return `${task.kind} ${task.email}`
  return `${task.kind} ${task.conversation}${'number' in task ? ` ${task.number}` : ''}`
}

export const taskWrite = ({ db }: Database, task: Task): Write =>
  db
    .insert(tasks)
    .values({ id: taskId(task), updated: Date.now(), task })
    .onConflictDoNothing()

export const readTask = async ({ db }: Database, id: string): Promise<Task | undefined> =>
  (await db.select().from(tasks).where(eq(tasks.id, id)).get())?.task

/** Stores how far a task has got. With nothing left, deletes it. */
export async function saveTask(
  { db }: Database,
  id: string,
  rest: Task | undefined,
): Promise<void> {
  const here = eq(tasks.id, id)
  await (rest
    ? db.update(tasks).set({ task: rest, updated: Date.now() }).where(here)
    : db.delete(tasks).where(here))
}

/** Those that have waited longest. */
export const waitingTasks = async ({ db }: Database, limit: number): Promise<Task[]> =>
  (await db.select().from(tasks).orderBy(tasks.updated).limit(limit)).map(({ task }) => task)

/** A change that has not reached all of a person's conversations holds their address. */
export const dropChangesOf = ({ db }: Database, email: string): Write =>
  db.delete(tasks).where(startsWith(tasks.id, `change-person ${email} `))
