import { eq, gt } from 'drizzle-orm'
import { Refusal } from '../refusal.ts'
import { type Page, type PageRequest, toPage } from './paging.ts'
import { blankReceipts, type Receipt, receiptWrites } from './receipts.ts'
import { type InboxRow, inboxes } from './schema.ts'
import { commit, isTaken, type Store } from './store.ts'

const receiptOwner = (address: string): string => `${address}@`

export const readInbox = ({ db }: Store, address: string): Promise<InboxRow | undefined> =>
  db.select().from(inboxes).where(eq(inboxes.address, address)).get()

export async function listInboxes(
  { db }: Store,
  { limit, cursor }: PageRequest,
): Promise<Page<InboxRow>> {
  const rows = await db
    .select()
    .from(inboxes)
    .where(cursor && gt(inboxes.address, cursor.key))
    .orderBy(inboxes.address)
    .limit(limit + 1)
  return toPage(rows, limit, ({ address }) => ({ time: 0, key: address }))
}

export async function insertInbox(store: Store, inbox: InboxRow, receipt?: Receipt): Promise<void> {
  try {
    await commit(store, [
      store.db.insert(inboxes).values(inbox),
      ...receiptWrites(store, receipt, { owner: receiptOwner(inbox.address), result: inbox }),
    ])
  } catch (error) {
    throw isTaken(error) ? new Refusal('conflict', 'address: an inbox has it already') : error
  }
}

/** Leaves an inbox with these participants; with none, deletes it. */
export function reduceInbox(
  store: Store,
  address: string,
  participants: InboxRow['participants'],
): Promise<void> {
  const here = eq(inboxes.address, address)
  return commit(store, [
    participants.length > 0
      ? store.db.update(inboxes).set({ participants }).where(here)
      : store.db.delete(inboxes).where(here),
    blankReceipts(store, receiptOwner(address)),
  ])
}
