import { SECOND } from '../lib/time.ts'
import { finalRefusal } from '../refusal.ts'
import type { Services } from '../services.ts'
import { deletePeople, readPerson } from '../store/people.ts'
import type { PersonRow } from '../store/schema.ts'
import { commit } from '../store/store.ts'
import {
  dropChangesOf,
  readTask,
  saveTask,
  taskId,
  taskWrite,
  waitingTasks,
} from '../store/tasks.ts'
import { endTokens } from '../store/token-keys.ts'
import type { Task } from '../vocabulary.ts'
import { changePersonStep, type PersonChange, storeChange } from './change-person.ts'
import { erasePersonStep } from './erase-person.ts'
import { deleteMessageStep, eraseConversationStep } from './leftovers.ts'

// A task is a procedure too large for one batch. It is stored before it begins, and each step is
// bounded and may be repeated. The request that asks for it does what it can, and the sweep the rest.
// The functions here say whether their task has finished.

/** A step makes up to about a dozen calls, and an invocation may make a thousand. */
const STEPS_A_REQUEST = 60
const STEPS_A_SWEEP = 30
const LONGEST_RUN = 20 * SECOND

/** Gives what is left of the task. */
function step(services: Services, task: Task): Promise<Task | undefined> {
  switch (task.kind) {
    case 'delete-message':
      return deleteMessageStep(services, task)
    case 'erase-conversation':
      return eraseConversationStep(services, task)
    case 'change-person':
      return changePersonStep(services, task)
    case 'erase-person':
      return erasePersonStep(services, task)
  }
}

/** Carries on with the stored task that does what this one does. */
async function carryOn(services: Services, like: Task, steps = STEPS_A_REQUEST): Promise<boolean> {
  const id = taskId(like)
  const deadline = Date.now() + LONGEST_RUN
  let task = await readTask(services.store, id)
  for (let left = steps; task && left > 0 && Date.now() < deadline; left--) {
    task = await step(services, task)
    await saveTask(services.store, id, task)
  }
  return !task
}

export async function deleteMessage(
  services: Services,
  id: string,
  number: number,
): Promise<boolean> {
  await services.conversations.change(id, 'deleteMessage', { number })
  return carryOn(services, { kind: 'delete-message', conversation: id, number, keys: [] })
}

export async function eraseConversation(services: Services, id: string): Promise<boolean> {
  const task: Task = { kind: 'erase-conversation', conversation: id }
  try {
    await services.conversations.erase(id)
  } catch (error) {
    const hasBegun = finalRefusal(error) && (await readTask(services.store, taskId(task)))
    if (!hasBegun) throw error
  }
  return carryOn(services, task)
}

/** Erases them under every address that they have had. */
export async function erasePerson(services: Services, address: string): Promise<boolean> {
  const { store } = services
  const person = await readPerson(store, address)
  const emails = person ? [person.email, ...person.pastAddresses] : [address]
  const tasks = emails.map((email): Task => ({ kind: 'erase-person', email, places: [] }))
  await commit(store, [
    deletePeople(store, emails),
    ...endTokens(store, emails),
    ...emails.map((email) => dropChangesOf(store, email)),
    ...tasks.map((task) => taskWrite(store, task)),
  ])
  const steps = Math.ceil(STEPS_A_REQUEST / tasks.length)
  let isDone = true
  for (const task of tasks) isDone = (await carryOn(services, task, steps)) && isDone
  return isDone
}

export async function changePerson(
  services: Services,
  address: string,
  change: PersonChange,
): Promise<{ person: PersonRow; isDone: boolean }> {
  const { person, task } = await storeChange(services.store, address, change)
  return { person, isDone: !task || (await carryOn(services, task)) }
}

/** The sweep's share. One task's failure does not stop the others. */
export async function resumeTasks(services: Services): Promise<void> {
  const tasks = await waitingTasks(services.store, STEPS_A_SWEEP)
  const steps = Math.floor(STEPS_A_SWEEP / tasks.length)
  const runs = await Promise.allSettled(tasks.map((task) => carryOn(services, task, steps)))
  for (const run of runs) if (run.status === 'rejected') throw run.reason
}
