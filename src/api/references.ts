import { found } from '../refusal.ts'
import { idOfExternal } from '../store/conversations.ts'
import { externalRead } from '../store/people.ts'
import type { Database } from '../store/store.ts'
import type { NamedPerson } from '../vocabulary.ts'
import { externalIdIn } from './requests/fields.ts'

// `external:ID` stands for a conversation's id or a person's address. Only then is anything read.

export async function conversationId(store: Database, given: string): Promise<string> {
  const externalId = externalIdIn(given)
  return externalId
    ? found(await idOfExternal(store, externalId), 'conversation')
    : given.toLowerCase()
}

const emailOf = async (store: Database, externalId: string): Promise<string> =>
  found((await externalRead(store, externalId).get())?.email, 'person')

export async function addressOf<Given extends string | undefined>(
  store: Database,
  given: Given,
): Promise<Given | string> {
  const externalId = given && externalIdIn(given)
  return externalId ? emailOf(store, externalId) : given
}

export const addressOfPerson = async (
  store: Database,
  { email, externalId = '' }: NamedPerson,
): Promise<string> => email ?? emailOf(store, externalId)
