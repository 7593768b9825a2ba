import { eq, type SQL, sql } from 'drizzle-orm'
import { reusable } from './reusable.ts'
import { type PersonRow, people } from './schema.ts'
import { batch, type Database, isAmong, type Write } from './store.ts'

export const blankPerson = (email: string): PersonRow => ({
  email,
  externalId: null,
  name: null,
  locale: null,
  blocked: false,
  pastAddresses: [],
  movedTo: null,
  version: 0,
})

/** Reads the rows of these addresses (as JSON), of those that they moved to, and of a conversation's participants. */
export const peopleRead = reusable((db, { emails, id }: { emails: string; id: string }) =>
  db
    .select()
    .from(people)
    .where(sql`email in (
    select value from json_each(${emails})
    union all select moved_to from people where email in (select value from json_each(${emails}))
    union all select email from participants where conversation_id = ${id})`),
)

/** The person whose address this is, or was. */
export async function readPerson(store: Database, email: string): Promise<PersonRow | undefined> {
  const [rows] = await batch(store, [
    peopleRead(store, { emails: JSON.stringify([email]), id: '' }),
  ])
  return rows.find(({ movedTo }) => movedTo === null)
}

export const externalRead = ({ db }: Database, externalId: string) =>
  db.select().from(people).where(eq(people.externalId, externalId))

/** Stores the next version of a row. The batch fails if the stored one is not the one before. */
export const personWrite = ({ db }: Database, row: PersonRow): Write =>
  db
    .insert(people)
    .values(row)
    .onConflictDoUpdate({ target: people.email, set: { ...row, version: nextVersion(row) } })

/** With no ELSE the version is null, which its column refuses. */
const nextVersion = ({ version }: PersonRow): SQL =>
  sql`case when version = ${version - 1} then ${version} end`

export const deletePeople = ({ db }: Database, emails: string[]): Write =>
  db.delete(people).where(isAmong(people.email, emails))
