import { and, desc, eq, type SQL } from 'drizzle-orm'
import { deleteObjects, mailboxKey, readBytes } from './bucket.ts'
import { olderThan, type Page, type PageRequest, toPage } from './paging.ts'
import { type MailboxRow, mailbox } from './schema.ts'
import { type Store, startsWith } from './store.ts'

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

/** Deletes the kept mail whose delivery ids start with `prefix`. */
export const deleteKeptMail = (store: Store, prefix: string): Promise<void> =>
  deleteKeptWhere(store, startsWith(mailbox.id, prefix))

export async function deleteKeptWhere(store: Store, condition: SQL): Promise<void> {
  const rows = await store.db.select({ id: mailbox.id }).from(mailbox).where(condition)
  if (rows.length === 0) return
  await deleteObjects(
    store,
    rows.map(({ id }) => mailboxKey(id)),
  )
  await store.db.delete(mailbox).where(condition)
}
