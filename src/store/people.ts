import { eq, type SQL, sql } from 'drizzle-orm'
import { Refusal } from '../refusal.ts'
import { members, memberWithEmail, type State } from './conversations.ts'
import { reusable } from './reusable.ts'
import { type PersonRow, participants, people } from './schema.ts'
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

/** The SQL for today's address of the person whose address this is, or was. */
export const presentAddress = (email: string): SQL =>
  sql`coalesce((select moved_to from people where people.email = ${email}), ${email})`

/** The address under which a person is in this conversation. It reads only if that is not the given one. */
export async function addressIn(store: Database, state: State, email: string): Promise<string> {
  const person = memberWithEmail(state, email) ? undefined : await readPerson(store, email)
  const theirs = person ? [person.email, ...person.pastAddresses] : []
  return members(state).find((member) => theirs.includes(member.email))?.email ?? email
}

/** Reads whether this is a participant's own address anywhere. */
export const inUseRead = ({ db }: Database, email: string) =>
  db.select({ found: sql`1` }).from(participants).where(eq(participants.email, email)).limit(1)

/** The next version of a person, whose earlier address goes to somebody else. */
export function givingUp(person: PersonRow, address: string, isInUse: boolean): PersonRow {
  // The newcomer would inherit every conversation that the change has not reached.
  if (isInUse)
    throw new Refusal('conflict', 'email: another person is still moving away from it. Try later.')
  const pastAddresses = person.pastAddresses.filter((each) => each !== address)
  return { ...person, pastAddresses, version: person.version + 1 }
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
