import { and, eq, gt } from 'drizzle-orm'
import { type Page, type PageRequest, toPage } from './paging.ts'
import { type PersonRow, people } from './schema.ts'
import { type Database, isAmong } from './store.ts'

export async function listBlocked(
  { db }: Database,
  { limit, cursor }: PageRequest,
): Promise<Page<PersonRow>> {
  const rows = await db
    .select()
    .from(people)
    .where(and(eq(people.blocked, true), cursor && gt(people.email, cursor.key)))
    .orderBy(people.email)
    .limit(limit + 1)
  return toPage(rows, limit, ({ email }) => ({ time: 0, key: email }))
}

export async function blockedAmong({ db }: Database, emails: string[]): Promise<string[]> {
  const rows = await db
    .select({ email: people.email })
    .from(people)
    .where(and(isAmong(people.email, emails), eq(people.blocked, true)))
  return rows.map(({ email }) => email)
}
