import { eq, getTableColumns } from 'drizzle-orm'
import { found } from '../refusal.ts'
import type { Mark } from '../vocabulary.ts'
import { reusable } from './reusable.ts'
import {
  type ConversationRow,
  conversations,
  type MessageRow,
  type ParticipantRow,
  participants,
} from './schema.ts'
import { batch, type Database } from './store.ts'

/** A conversation without its messages. `participants` includes those removed or erased. */
export interface State {
  conversation: ConversationRow
  participants: ParticipantRow[]
}

/** The state just after a change, with the message that it posted, if any. */
export interface Snapshot extends State {
  message?: MessageRow | undefined
  /** The position of the participant whom it added. */
  participant?: number | undefined
}

/** Someone who is in the conversation now. */
export type Member = ParticipantRow & { email: string }

export const members = (state: State): Member[] =>
  state.participants.filter((each): each is Member => !each.removed && each.email !== null)

export const memberAt = (state: State, position: number | null): Member | undefined =>
  members(state).find((member) => member.position === position)

export const memberWithEmail = (state: State, email: string): Member | undefined =>
  members(state).find((member) => member.email === email)

export const participantAt = (state: State, position: number | null): ParticipantRow | undefined =>
  state.participants.find((participant) => participant.position === position)

export const addressesOf = ({ email, aliases }: ParticipantRow): string[] =>
  email === null ? aliases : [email, ...aliases]

/** Every address that must stay hidden from the others, and that an erasure must find. */
export const allAddressesOf = (participant: ParticipantRow): string[] => [
  ...addressesOf(participant),
  ...participant.pastAddresses,
]

export const maySee = ({ audience }: Pick<MessageRow, 'audience'>, position: number): boolean =>
  audience?.includes(position) ?? true

/** Where the conversation ends for a participant: at the last message that they may see. */
export function endFor({ conversation }: State, { lastNote }: ParticipantRow): Mark {
  const { lastPublic, messageCount, activity } = conversation
  if (!lastPublic) return { number: messageCount, time: activity }
  return lastNote && lastNote.number > lastPublic.number ? lastNote : lastPublic
}

export async function idOfExternal(
  { db }: Database,
  externalId: string,
): Promise<string | undefined> {
  const { id } = conversations
  return (
    await db
      .select({ id })
      .from(conversations)
      .where(eq(conversations.externalId, externalId))
      .get()
  )?.id
}

const conversationRead = reusable((db, { id }: { id: string }) =>
  db.select().from(conversations).where(eq(conversations.id, id)),
)

const participantsRead = reusable((db, { id }: { id: string }) => {
  const {
    status: _status,
    activity: _activity,
    caughtUp: _caughtUp,
    ...own
  } = getTableColumns(participants)
  return db
    .select(own)
    .from(participants)
    .where(eq(participants.conversationId, id))
    .orderBy(participants.position)
})

/** The two reads of a state, for a batch that may hold more. */
export const stateReads = (store: Database, id: string) =>
  [conversationRead(store, { id }), participantsRead(store, { id })] as const

export const toState = (
  [conversation]: ConversationRow[],
  participants: ParticipantRow[],
): State | undefined => conversation && { conversation, participants }

export async function readState(store: Database, id: string): Promise<State | undefined> {
  return toState(...(await batch(store, stateReads(store, id))))
}

export const requireState = async (store: Database, id: string): Promise<State> =>
  found(await readState(store, id), 'conversation')

export const requireMember = (state: State, email: string): Member =>
  found(memberWithEmail(state, email), 'participant')
