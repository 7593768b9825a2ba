import { eq, gt, sql } from 'drizzle-orm'
import { Refusal } from '../refusal.ts'
import { type Page, type PageRequest, toPage } from './paging.ts'
import { blankReceipts, type Receipt, receiptWrites } from './receipts.ts'
import { type InboxRow, inboxes } from './schema.ts'
import { commit, type Database, isTaken, type Write } from './store.ts'

const receiptOwner = (address: string): string => `${address}@`

export const readInbox = ({ db }: Database, address: string): Promise<InboxRow | undefined> =>
  db.select().from(inboxes).where(eq(inboxes.address, address)).get()

export async function listInboxes(
  { db }: Database,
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

export async function insertInbox(
  store: Database,
  inbox: InboxRow,
  receipt?: Receipt,
): Promise<void> {
  try {
    await commit(store, [
      store.db.insert(inboxes).values(inbox),
      ...receiptWrites(store, receipt, { owner: receiptOwner(inbox.address), result: inbox }),
    ])
  } catch (error) {
    throw isTaken(error) ? new Refusal('conflict', 'address: an inbox has it already') : error
  }
}

/** The inboxes that have this participant. */
export const inboxesOf = ({ db }: Database, email: string) =>
  db
    .select()
    .from(inboxes)
    .where(sql`instr(${inboxes.participants}, ${`"email":${JSON.stringify(email)}`})`)

export const setInboxParticipants = (
  store: Database,
  address: string,
  participants: InboxRow['participants'],
): Write[] => [
  store.db.update(inboxes).set({ participants }).where(eq(inboxes.address, address)),
  blankReceipts(store, receiptOwner(address)),
]

export const deleteInbox = (store: Database, address: string): Write[] => [
  store.db.delete(inboxes).where(eq(inboxes.address, address)),
  blankReceipts(store, receiptOwner(address)),
]
