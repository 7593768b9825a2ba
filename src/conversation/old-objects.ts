import type { RuleName } from './rules/index.ts'

// For some minutes of a deploy, a new Worker may call an object that still runs the first release.
// That would drop the fields that it does not know, and so post a private note to everybody, say.
// A change that has one is asked for under a marked name, which such an object refuses for now.

const MARK = '+'
const OF_A_POST = ['audience', 'quoted', 'isConfirmed', 'notify']
const OF_A_CONVERSATION = ['externalId', 'locale', 'notifyDelay']
const OF_A_PARTICIPANT = ['rotate', 'staff', 'locale']

const NEW_FIELDS: Partial<Record<RuleName, string[]>> = {
  create: [...OF_A_CONVERSATION, ...OF_A_POST, 'history'],
  update: OF_A_CONVERSATION,
  post: OF_A_POST,
  addParticipant: [...OF_A_PARTICIPANT, 'externalId', 'subscribed'],
  updateParticipant: OF_A_PARTICIPANT,
  logInbound: ['tell', 'replaces'],
}

export type Marked<Name extends RuleName> = Name | `${Name}${typeof MARK}`

export function marked<Name extends RuleName>(name: Name, input: object): Marked<Name> {
  const fields: Record<string, unknown> = { ...input, ...('first' in input && Object(input.first)) }
  const isGiven = (field: string): boolean =>
    field === 'history' ? Object(fields.history).length > 0 : (fields[field] ?? null) !== null
  return NEW_FIELDS[name]?.some(isGiven) ? `${name}${MARK}` : name
}

export const unmarked = <Name extends RuleName>(name: Marked<Name>): Name =>
  name.replace(MARK, '') as Name
