import { sql } from 'drizzle-orm'
import { Refusal } from '../../refusal.ts'
import { addressesOf } from '../../store/conversations.ts'
import {
  blankPerson,
  externalRead,
  peopleRead,
  personWrite,
  readPerson,
} from '../../store/people.ts'
import { type ParticipantRow, type PersonRow, participants } from '../../store/schema.ts'
import { batch } from '../../store/store.ts'
import { taskWrite } from '../../store/tasks.ts'
import type { NamedPerson, Person, TaskOf } from '../../store/vocabulary.ts'
import type { Draft } from '../draft.ts'
import { withPast } from './addresses.ts'

/**
 * Finds out whom the application means, and gives their address of today. An external id is stored
 * the first time that it is seen. Nothing is read for a participant, or for a bare address.
 */
export async function identify(draft: Draft, named: NamedPerson): Promise<Person> {
  const { email, externalId } = named
  const present = draft.participants.find((each) =>
    externalId ? each.externalId === externalId : each.email === email,
  )
  if (present?.email && (!email || addressesOf(present).includes(email)))
    return { ...named, email: present.email }

  const person = externalId
    ? await withExternalId(draft, named, externalId)
    : movedOn(draft, email ?? '')
  if (!person) return { ...named, email: email ?? '' }
  // A change of address may not have reached this conversation yet.
  applyPerson(draft, person, [])
  return { ...named, email: person.email }
}

function movedOn(draft: Draft, email: string): PersonRow | undefined {
  const row = draft.person(email)
  return row?.movedTo ? draft.person(row.movedTo) : row
}

async function withExternalId(
  draft: Draft,
  named: NamedPerson,
  externalId: string,
): Promise<PersonRow> {
  const { store } = draft
  const { email = '', name, locale } = named
  const drafted = draft.directory.people
    .values()
    .find((row) => row.externalId === externalId && row.email === email)
  if (drafted) return draft.person(email) ?? drafted

  const [[known], rows, elsewhere] = await batch(store, [
    externalRead(store, externalId),
    peopleRead(store, { emails: JSON.stringify([email]), id: '' }),
    store.db.select({ found: sql`1` }).from(participants).where(sql`email = ${email}`).limit(1),
  ])
  draft.learn(known ? [known, ...rows] : rows)
  if (known && (!email || email === known.email || known.pastAddresses.includes(email)))
    return known
  if (known) {
    throw new Refusal(
      'conflict',
      'external_id: it belongs to another address. Change that with PATCH /people.',
    )
  }
  if (!email)
    throw new Refusal('not-found', 'No person has that external_id. Give their email too.')

  const row = draft.person(email) ?? blankPerson(email)
  if (row.externalId) throw new Refusal('conflict', 'external_id: this address has another one.')
  // An address that somebody has left now belongs to somebody else.
  const former = row.movedTo ? draft.person(row.movedTo) : undefined
  const profile = { name: row.name ?? name ?? null, locale: row.locale ?? locale ?? null }
  const person = { ...row, ...profile, externalId, movedTo: null, version: row.version + 1 }
  const changed: PersonRow[] = [person]
  if (former) {
    const pastAddresses = former.pastAddresses.filter((address) => address !== email)
    changed.push({ ...former, pastAddresses, version: former.version + 1 })
  }
  draft.learn(changed)
  draft.writes.push(...changed.map((each) => personWrite(store, each)))
  if (elsewhere.length > 0) {
    const { version } = person
    draft.writes.push(
      taskWrite(store, { kind: 'change-person', email, fields: [], version, after: '' }),
    )
  }
  return person
}

type Fields = TaskOf<'change-person'>['fields']

/** Brings a person's row here in line with what is known of them now. */
export async function syncPerson(
  draft: Draft,
  { email, fields }: { email: string; fields: Fields },
): Promise<void> {
  const person = await readPerson(draft.store, email)
  if (person) applyPerson(draft, person, fields)
}

function applyPerson(draft: Draft, person: PersonRow, fields: Fields): void {
  const { email, externalId, pastAddresses } = person
  const theirs = draft.participants.filter((each) =>
    [email, ...pastAddresses].includes(each.email ?? ''),
  )
  const rank = (each: ParticipantRow): number =>
    2 * Number(each.removed) + Number(each.email !== email)
  const [kept, ...others] = theirs.toSorted((a, b) => rank(a) - rank(b))
  if (!kept?.email) return

  const change: Partial<ParticipantRow> = { email, externalId }
  for (const field of fields) change[field] = person[field]
  if (
    Object.entries(change).some(([name, value]) => kept[name as keyof ParticipantRow] !== value)
  ) {
    const moved = kept.email === email ? {} : leaving(kept, kept.email, email)
    draft.updateParticipant(kept.position, { ...change, ...moved })
    draft.show(true)
  }
  // They were here under two addresses. The other row only names its messages from now on.
  for (const other of others) {
    if (other.removed && other.email !== email) continue
    draft.updateParticipant(other.position, {
      removed: true,
      email: other.email === email ? kept.email : other.email,
    })
    draft.show(true)
  }
}

/** The old address becomes an alias, in place of another one if there is no room. */
function leaving(row: ParticipantRow, old: string, email: string): Partial<ParticipantRow> {
  const all = [...new Set([old, ...row.aliases])].filter((address) => address !== email)
  return withPast(row, all)
}
