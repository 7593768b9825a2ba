import { Refusal } from '../../refusal.ts'
import { addressesOf, participantAt } from '../../store/conversations.ts'
import { reassignInbound } from '../../store/inbound.ts'
import { reassignMessages } from '../../store/messages.ts'
import {
  blankPerson,
  externalRead,
  givingUp,
  inUseRead,
  peopleRead,
  personWrite,
  readPerson,
} from '../../store/people.ts'
import type { ParticipantRow, PersonRow } from '../../store/schema.ts'
import { batch } from '../../store/store.ts'
import { taskWrite } from '../../store/tasks.ts'
import type { NamedPerson, Person, TaskOf } from '../../vocabulary.ts'
import type { Draft } from '../draft.ts'
import { claimAddress, withPast } from './addresses.ts'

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
    inUseRead(store, email),
  ])
  // What this draft is about to write is newer than what is stored.
  const isNews = (row: PersonRow): boolean =>
    row.version >= (draft.directory.people.get(row.email)?.version ?? 0)
  draft.learn((known ? [known, ...rows] : rows).filter(isNews))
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
  const changed = former ? [person, givingUp(former, email, elsewhere.length > 0)] : [person]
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
  const isSame = ([name, value]: [string, unknown]): boolean =>
    kept[name as keyof ParticipantRow] === value
  if (others.length === 0 && Object.entries(change).every(isSame)) return

  // The old addresses become aliases, in place of others if there is no room.
  const aliases = [
    ...theirs.flatMap((each) => each.email ?? []),
    ...theirs.flatMap((each) => each.aliases),
  ]
  const isOld = (address: string): boolean => address !== email
  const past = theirs.flatMap((each) => each.pastAddresses).filter(isOld)
  const addresses = withPast(
    { aliases: [], pastAddresses: past },
    [...new Set(aliases)].filter(isOld),
  )
  draft.updateParticipant(kept.position, { ...change, ...addresses, ...progressOf(theirs) })
  for (const other of others) absorb(draft, kept.position, other.position)
  claimAddress(draft, email)
  draft.show(true)
}

/** How far a person has come under any of their addresses. */
function progressOf(rows: ParticipantRow[]): Partial<ParticipantRow> {
  const notes = rows.flatMap(({ lastNote }) => lastNote ?? [])
  return {
    lastRead: Math.max(...rows.map(({ lastRead }) => lastRead)),
    seen: Math.max(...rows.map(({ seen }) => seen)),
    lastNote: notes.toSorted((a, b) => b.number - a.number)[0] ?? null,
  }
}

/** A person was here under two addresses. One row takes over their messages, and the other is emptied. */
function absorb(draft: Draft, kept: number, other: number): void {
  const { store, conversation } = draft
  draft.writes.push(
    reassignMessages(store, conversation.id, other, kept),
    reassignInbound(store, conversation.id, other, kept),
  )
  for (const { position, mergedInto } of draft.participants)
    if (mergedInto === other) draft.updateParticipant(position, { mergedInto: kept })
  draft.updateParticipant(other, {
    email: null,
    name: null,
    externalId: null,
    aliases: [],
    pastAddresses: [],
    removed: true,
    // An address that had been ended stays so.
    mergedInto: participantAt(draft, other)?.removed ? null : kept,
  })
}
