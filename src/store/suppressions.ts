import { eq, gt, sql } from 'drizzle-orm'
import { type Page, type PageRequest, toPage } from './paging.ts'
import { type SuppressionRow, suppressions } from './schema.ts'
import type { Database, Write } from './store.ts'

export const suppressionWrite = ({ db }: Database, row: SuppressionRow): Write =>
  db.insert(suppressions).values(row).onConflictDoNothing()

/** Reads the suppressions of these addresses, and of a conversation's participants. */
export const suppressionsRead = ({ db }: Database, emails: string[], conversationId = '') =>
  db
    .select()
    .from(suppressions)
    .where(sql`email in (select value from json_each(${JSON.stringify(emails)})
      union all select email from participants where conversation_id = ${conversationId})`)

export async function listSuppressions(
  { db }: Database,
  { limit, cursor }: PageRequest,
): Promise<Page<SuppressionRow>> {
  const rows = await db
    .select()
    .from(suppressions)
    .where(cursor && gt(suppressions.email, cursor.key))
    .orderBy(suppressions.email)
    .limit(limit + 1)
  return toPage(rows, limit, ({ email }) => ({ time: 0, key: email }))
}

/** Gives the one that was lifted, if there was one. */
export const liftSuppression = (
  { db }: Database,
  email: string,
): Promise<SuppressionRow | undefined> =>
  db.delete(suppressions).where(eq(suppressions.email, email)).returning().get()
