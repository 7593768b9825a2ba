import { and, desc, eq, type SQL } from 'drizzle-orm'
import { deleteObjects, mailboxKey, readBytes } from './bucket.ts'
import { jobPrefix } from './outbox.ts'
import { olderThan, type Page, type PageRequest, toPage } from './paging.ts'
import { type MailboxRow, mailbox } from './schema.ts'
import { isAmong, ROWS_A_STEP, type Store, startsWith } from './store.ts'

/** Keeps a mail of the `local` provider. A second try replaces the first. */
export async function keepMail(
  { db, bucket }: Store,
  {
    id,
    conversation,
    to,
    subject,
  }: { id: string; conversation: string; to: string; subject: string },
  mime: string,
): Promise<void> {
  await bucket.put(mailboxKey(id), mime)
  await db
    .insert(mailbox)
    .values({ id, created: Date.now(), conversationId: conversation, recipient: to, subject })
    .onConflictDoNothing()
}

export async function listKeptMail(
  { db }: Store,
  recipient: string | undefined,
  { limit, cursor }: PageRequest,
): Promise<Page<MailboxRow>> {
  const rows = await db
    .select()
    .from(mailbox)
    .where(
      and(
        recipient ? eq(mailbox.recipient, recipient) : undefined,
        olderThan(mailbox.created, mailbox.id, cursor),
      ),
    )
    .orderBy(desc(mailbox.created), desc(mailbox.id))
    .limit(limit + 1)
  return toPage(rows, limit, ({ created, id }) => ({ time: created, key: id }))
}

export const readKeptMail = (store: Store, id: string): Promise<Uint8Array | undefined> =>
  readBytes(store, mailboxKey(id))

/** The kept mail of a conversation, or of one of its messages. */
export const keptFor = (conversationId: string, message?: number): SQL =>
  startsWith(mailbox.id, jobPrefix(conversationId, message))

/** Deletes some kept mail, and says whether that was the last. */
export async function deleteSomeKeptMail(store: Store, which: SQL): Promise<boolean> {
  const { db } = store
  const rows = await db.select({ id: mailbox.id }).from(mailbox).where(which).limit(ROWS_A_STEP)
  const ids = rows.map(({ id }) => id)
  await deleteObjects(store, ids.map(mailboxKey))
  if (ids.length > 0) await db.delete(mailbox).where(isAmong(mailbox.id, ids))
  return ids.length < ROWS_A_STEP
}
