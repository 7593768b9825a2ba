import { eq, lt, sql } from 'drizzle-orm'
import { randomId } from '../lib/crypto.ts'
import { endingsWrite } from './announcements.ts'
import { reusable } from './reusable.ts'
import { people, tokenKeys } from './schema.ts'
import { batch, type Database, isAmong, ROWS_A_STEP, type Write } from './store.ts'

/**
 * Gives the person's key, made if need be, and keeps it until `expires`. There is none for
 * somebody who is blocked or has left the address, even if that happens at the same moment.
 */
export async function claimKey(
  store: Database,
  email: string,
  expires: number,
): Promise<{ key: string | undefined; isBlocked: boolean }> {
  const { db } = store
  const [[claimed], [person]] = await batch(store, [
    db
      .insert(tokenKeys)
      .select(
        sql`select ${email}, ${randomId()}, ${expires}, 0 where not exists (
          select 1 from people where email = ${email} and (blocked or moved_to is not null))`,
      )
      .onConflictDoUpdate({
        target: tokenKeys.email,
        set: { expires: sql`max(expires, excluded.expires)` },
      })
      .returning({ key: tokenKeys.key }),
    db.select({ blocked: people.blocked }).from(people).where(eq(people.email, email)),
  ])
  return { key: claimed?.key, isBlocked: person?.blocked ?? false }
}

const ownerRead = reusable((db, { key }: { key: string }) =>
  db.select({ email: tokenKeys.email }).from(tokenKeys).where(eq(tokenKeys.key, key)),
)

export async function ownerOfKey(store: Database, key: string): Promise<string | undefined> {
  const [[owner]] = await batch(store, [ownerRead(store, { key })])
  return owner?.email
}

/** Says whether the key still stands. */
export async function setListening(
  { db }: Database,
  key: string,
  listening: boolean,
): Promise<boolean> {
  const rows = await db
    .update(tokenKeys)
    .set({ listening })
    .where(eq(tokenKeys.key, key))
    .returning({ key: tokenKeys.key })
  return rows.length > 0
}

/** Ends these people's tokens for good, and has their sockets closed. */
export const endTokens = (store: Database, emails: string[]): Write[] => [
  endingsWrite(store, emails),
  store.db.delete(tokenKeys).where(isAmong(tokenKeys.email, emails)),
]

export const deleteExpiredKeys = ({ db }: Database): Write =>
  db
    .delete(tokenKeys)
    .where(
      sql`rowid in (select rowid from token_keys where ${lt(tokenKeys.expires, Date.now())} limit ${10 * ROWS_A_STEP})`,
    )
