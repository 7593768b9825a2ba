import { deleteObjects, deleteSomeIn, filesFolder } from '../store/bucket.ts'
import { deleteSomeRowsOf } from '../store/erasure.ts'
import { deleteSomeInbound, sentTo } from '../store/inbound.ts'
import { deleteSomeKeptMail, keptFor } from '../store/mailbox.ts'
import type { Store } from '../store/store.ts'
import type { Task, TaskOf } from '../vocabulary.ts'

// What a deleted message or an erased conversation leaves behind. Nothing leads to it any more.

export async function deleteMessageStep(
  { store }: { store: Store },
  task: TaskOf<'delete-message'>,
): Promise<Task | undefined> {
  await deleteObjects(store, task.keys)
  const isDone = await deleteSomeKeptMail(store, keptFor(task.conversation, task.number))
  return isDone ? undefined : task
}

export async function eraseConversationStep(
  { store }: { store: Store },
  task: TaskOf<'erase-conversation'>,
): Promise<Task | undefined> {
  const id = task.conversation
  const isDone =
    (await deleteSomeInbound(store, sentTo(id))) &&
    (await deleteSomeKeptMail(store, keptFor(id))) &&
    (await deleteSomeIn(store, filesFolder(id))) &&
    (await deleteSomeRowsOf(store, id))
  return isDone ? undefined : task
}
