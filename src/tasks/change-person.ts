import { describeError } from '../lib/log.ts'
import { LIMITS } from '../limits.ts'
import { finalRefusal, found, Refusal } from '../refusal.ts'
import type { Services } from '../services.ts'
import { inboxesOf, setInboxParticipants } from '../store/inboxes.ts'
import {
  blankPerson,
  externalRead,
  givingUp,
  inUseRead,
  peopleRead,
  personWrite,
  readPerson,
} from '../store/people.ts'
import type { PersonRow } from '../store/schema.ts'
import { batch, commit, type Database, isTaken, type Write } from '../store/store.ts'
import { taskWrite } from '../store/tasks.ts'
import { endTokens } from '../store/token-keys.ts'
import { conversationsOf } from '../store/traces.ts'
import type { NamedPerson, Person, Task, TaskOf } from '../vocabulary.ts'

const CONVERSATIONS_AT_ONCE = 10
const TRIES = 4

export type PersonChange = {
  [Name in 'email' | 'name' | 'externalId' | 'locale' | 'blocked']?: PersonRow[Name] | undefined
}

interface Stored {
  person: PersonRow
  task: Task | undefined
}

/** Stores a change of a person, with the task that takes it to their conversations, if it needs one. */
export async function storeChange(
  store: Database,
  address: string,
  change: PersonChange,
): Promise<Stored> {
  for (let tries = 1; ; tries++) {
    try {
      return await tryChange(store, address, change)
    } catch (error) {
      if (isTaken(error)) throw new Refusal('conflict', 'external_id: another person has it.')
      // The check of a row's version fails if another change came between.
      if (tries === TRIES || !describeError(error).includes('constraint failed')) throw error
    }
  }
}

async function tryChange(store: Database, address: string, change: PersonChange): Promise<Stored> {
  const emails = JSON.stringify([address, change.email ?? address])
  const [rows] = await batch(store, [peopleRead(store, { emails, id: '' })])
  const rowOf = (email: string): PersonRow =>
    rows.find((row) => row.email === email) ?? blankPerson(email)
  const before = rowOf(rowOf(address).movedTo ?? address)

  const given = Object.fromEntries(
    Object.entries(change).filter(([, value]) => value !== undefined),
  )
  const changed = { ...before, ...given, version: before.version + 1 }
  const { person, writes } =
    changed.email === before.email
      ? { person: changed, writes: [personWrite(store, changed)] }
      : await move(store, before, changed, rowOf(changed.email))

  if (person.blocked || person.email !== before.email)
    writes.push(...endTokens(store, [before.email, person.email]))

  const fields = (['name', 'locale'] as const).filter((field) => field in given)
  const { email, version } = person
  const isOnlyBlocking = Object.keys(given).every((field) => field === 'blocked')
  const task: Task | undefined = isOnlyBlocking
    ? undefined
    : { kind: 'change-person', email, fields, version, after: '' }
  await commit(store, task ? [...writes, taskWrite(store, task)] : writes)
  return { person, task }
}

/**
 * Finds out whom the application means outside any conversation, and stores a new external id. The
 * result has none, so that it cannot be found to conflict later, when a mail depends on it.
 */
export async function introduce(
  store: Database,
  { email, externalId, ...profile }: NamedPerson,
): Promise<Person> {
  const known = externalId ? await externalRead(store, externalId).get() : undefined
  if (!email) return { ...profile, email: found(known, 'person').email }
  const person = await readPerson(store, email)
  if (externalId && !known) {
    if (person && (person.externalId || person.email !== email))
      throw new Refusal('conflict', 'external_id: this address is, or was, that of somebody else.')
    await storeChange(store, email, { externalId })
  } else if (known && known.email !== person?.email) {
    throw new Refusal('conflict', 'external_id: it belongs to another address.')
  }
  return { ...profile, email: person?.email ?? email }
}

/** Every earlier address keeps a row that leads to the new one. */
async function move(
  store: Database,
  before: PersonRow,
  changed: PersonRow,
  there: PersonRow,
): Promise<{ person: PersonRow; writes: Write[] }> {
  const { email } = changed
  const isLeftByAnother = there.movedTo !== null && there.movedTo !== before.email
  if (there.externalId && there.externalId !== changed.externalId)
    throw new Refusal('conflict', 'email: it is the address of another person.')
  if (isLeftByAnother && !changed.externalId)
    throw new Refusal('conflict', "email: it was another person's. Give an external_id too.")
  const pastAddresses = [
    ...new Set([...there.pastAddresses, ...before.pastAddresses, before.email]),
  ].filter((each) => each !== email)
  if (pastAddresses.length > LIMITS.pastAddresses / 2) {
    throw new Refusal(
      'limit',
      `A person can change their address at most ${LIMITS.pastAddresses / 2} times.`,
    )
  }
  const person = {
    ...changed,
    pastAddresses,
    blocked: changed.blocked || there.blocked,
    version: there.version + 1,
  }
  const [rows, inUse] = await batch(store, [
    peopleRead(store, { emails: JSON.stringify([email, ...pastAddresses]), id: '' }),
    inUseRead(store, email),
  ])
  const formers = rows
    .filter((row) => isLeftByAnother && row.email === there.movedTo)
    .map((row) => givingUp(row, email, inUse.length > 0))
  const versionOf = (address: string): number =>
    address === before.email
      ? before.version
      : (rows.find((row) => row.email === address)?.version ?? 0)
  const left = pastAddresses.map((address) => ({
    ...blankPerson(address),
    movedTo: email,
    version: versionOf(address) + 1,
  }))
  // The old row gives up the external id before the new one takes it.
  return { person, writes: [...formers, ...left, person].map((row) => personWrite(store, row)) }
}

/** Takes what is known of a person to a few more of their conversations, and last to the inboxes. */
export async function changePersonStep(
  { store, conversations }: Services,
  task: TaskOf<'change-person'>,
): Promise<Task | undefined> {
  const person = await readPerson(store, task.email)
  if (!person) return undefined
  const { email } = person
  const addresses = [email, ...person.pastAddresses]
  const ids = await conversationsOf(store, addresses, task.after, CONVERSATIONS_AT_ONCE)
  const sync = (id: string): Promise<unknown> =>
    conversations.change(id, 'syncPerson', { email, fields: task.fields }).catch((error) => {
      if (finalRefusal(error) !== 'not-found') throw error
    })
  await Promise.all(ids.map(sync))
  if (ids.length === CONVERSATIONS_AT_ONCE) return { ...task, after: ids.at(-1) ?? '' }

  const inboxes = await batch(
    store,
    addresses.map((address) => inboxesOf(store, address)),
  )
  const profile = Object.fromEntries(
    task.fields.map((field) => [field, person[field] ?? undefined]),
  )
  const writes = inboxes.flat().flatMap(({ address, participants }) => {
    const updated = participants.map((each) =>
      addresses.includes(each.email) ? { ...each, ...profile, email, externalId: undefined } : each,
    )
    const distinct = new Map(updated.map((each) => [each.email, each]))
    return setInboxParticipants(store, address, [...distinct.values()])
  })
  await commit(store, writes)
  return undefined
}
