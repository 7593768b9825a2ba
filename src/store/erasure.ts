import { eq } from 'drizzle-orm'
import { deleteFolder, filesFolder } from './bucket.ts'
import { deleteInbound, sentTo } from './inbound.ts'
import { deleteKeptMail } from './mailbox.ts'
import { jobPrefix } from './outbox.ts'
import { blankReceipts } from './receipts.ts'
import { conversations, files, labels, messages, outbox, participants } from './schema.ts'
import { commit, type Store, startsWith } from './store.ts'

/** Its own row goes last, so that a try which fails half-way can be repeated. */
export async function eraseConversation(store: Store, id: string): Promise<void> {
  const { db } = store
  await deleteFolder(store, filesFolder(id))
  await deleteInbound(store, sentTo(id))
  await deleteKeptMail(store, jobPrefix(id))
  await commit(store, [
    db.delete(files).where(startsWith(files.key, filesFolder(id))),
    db.delete(outbox).where(startsWith(outbox.id, jobPrefix(id))),
    db.delete(messages).where(eq(messages.conversationId, id)),
    db.delete(participants).where(eq(participants.conversationId, id)),
    db.delete(labels).where(eq(labels.conversationId, id)),
    db.delete(conversations).where(eq(conversations.id, id)),
    blankReceipts(store, id),
  ])
}
