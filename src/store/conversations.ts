import { eq } from 'drizzle-orm'
import { found } from '../refusal.ts'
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

const conversationRead = reusable((db, { id }: { id: string }) =>
  db.select().from(conversations).where(eq(conversations.id, id)),
)

const participantsRead = reusable((db, { id }: { id: string }) =>
  db
    .select()
    .from(participants)
    .where(eq(participants.conversationId, id))
    .orderBy(participants.position),
)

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
