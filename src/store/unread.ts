import { type SQL, sql } from 'drizzle-orm'
import { visibleTo } from './messages.ts'
import { presentAddress } from './people.ts'
import { participants } from './schema.ts'
import type { Database } from './store.ts'

/** For a row of `participants`. Only deleted messages and private notes are read, to leave them out. */
export const UNREAD: SQL<number> = sql`(
  (select message_count from conversations where id = participants.conversation_id) - last_read -
  (select count(*) from messages indexed by messages_hidden
    where messages.conversation_id = participants.conversation_id and number > last_read
      and (deleted or audience is not null) and (deleted or not ${visibleTo(sql`position`)})))`

/** The first part is the condition of an index, which holds only the rows that may have something unread. */
export const HAS_UNREAD: SQL = sql`caught_up is not activity and not removed and ${UNREAD} > 0`

/** Reads only the conversations in which the person is behind. */
export async function unreadTotals(
  { db }: Database,
  email: string,
): Promise<{ conversations: number; messages: number }> {
  const totals = await db
    .select({ conversations: sql<number>`count(*)`, messages: sql<number>`total(${UNREAD})` })
    .from(participants)
    .where(sql`email = ${presentAddress(email)} and ${HAS_UNREAD}`)
    .get()
  return totals ?? { conversations: 0, messages: 0 }
}
