import { eq, gt, sql } from 'drizzle-orm'
import { reusable } from './reusable.ts'
import { type AnnouncementRow, announcements, tokenKeys } from './schema.ts'
import { type Database, isAmong, type Statement, type Write } from './store.ts'

/** In place of a conversation's id: the listener's tokens have been ended. */
export const TOKENS_ENDED = 'tokens-ended'

/** What one person should hear of a change, if they are listening. */
export type Audible = [email: string, messages: number, stale: boolean]

const announcementsInsert = reusable(
  (db, { id, write, audible }: { id: string; write: string; audible: string }) =>
    db
      .insert(announcements)
      .select(
        sql`select ${id}, token_keys.key, value ->> 1, value ->> 2, ${write}
          from json_each(${audible}) cross join token_keys on email = value ->> 0 where listening`,
      )
      .onConflictDoUpdate({
        target: [announcements.conversationId, announcements.listener],
        set: {
          messages: sql`excluded.messages`,
          stale: sql`stale or excluded.stale`,
          write: sql`excluded.write`,
        },
      })
      .returning({ listener: announcements.listener }),
)

/** Joins the batch of the change itself. It writes, and gives, a row only for each who listens. */
export const announcementsWrites = (
  store: Database,
  { id, write }: { id: string; write: string },
  audible: Audible[],
): Statement<{ listener: string }[]>[] =>
  audible.length > 0
    ? [announcementsInsert(store, { id, write, audible: JSON.stringify(audible) })]
    : []

export const endingsWrite = ({ db }: Database, emails: string[]): Write =>
  db.insert(announcements).select(
    sql`select ${TOKENS_ENDED}, key, 0, 0, '' from token_keys
        where ${isAmong(tokenKeys.email, emails)} and listening`,
  )

export const announcementsRead = reusable((db, { id }: { id: string }) =>
  db.select().from(announcements).where(eq(announcements.conversationId, id)).limit(200),
)

/** A row that a later change has rewritten stays. */
export const announcementDelete = reusable(
  (db, row: Pick<AnnouncementRow, 'conversationId' | 'listener' | 'write'>): Write =>
    db
      .delete(announcements)
      .where(
        sql`conversation_id = ${row.conversationId} and listener = ${row.listener} and write = ${row.write}`,
      ),
)

/** The table is empty but for the moment between a commit and its push, and after a fault. */
export async function withAnnouncements({ db }: Database, limit: number): Promise<string[]> {
  const rows = await db
    .selectDistinct({ id: announcements.conversationId })
    .from(announcements)
    .where(gt(announcements.conversationId, ''))
    .limit(limit)
  return rows.map(({ id }) => id)
}
