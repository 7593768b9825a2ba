import { digestId, sameSecret } from '../lib/crypto.ts'
import { normaliseAddress, type OwnAddress, readThreadIds } from '../mail/addresses.ts'
import { isNoteToken, noteNumberIn } from '../mail/note-token.ts'
import type { ParsedMail } from '../mail/types.ts'
import {
  addressesOf,
  memberWithEmail,
  participantAt,
  readState,
  type State,
  stateReads,
  toState,
} from '../store/conversations.ts'
import { inboundRead, readInbound, threadRead } from '../store/inbound.ts'
import { postedRead } from '../store/messages.ts'
import { type Quotable, quotableRead } from '../store/quotable.ts'
import type { InboundRow, InboxRow, ParticipantRow } from '../store/schema.ts'
import { batch, type Database } from '../store/store.ts'
import { answeredNumbers } from './message.ts'

interface AtConversation {
  kind: 'conversation'
  state: State
  /** There when it came to a personal address. */
  owner?: ParticipantRow | undefined
  /** That of the private note which it answers. */
  audience?: number[] | null | undefined
}

export type Destination =
  /** `state` is there when only the token was wrong. */
  | { kind: 'unknown'; state?: State | undefined }
  | { kind: 'inbox'; inbox: InboxRow }
  | AtConversation

export interface Route {
  /** The mail's id in the log: one for each conversation or inbox that it reaches. */
  id: string
  destination: Destination
  /** The log's entry from an earlier arrival of the same mail. */
  earlier: InboundRow | undefined
  isPosted: boolean
  /** The messages that it may quote. */
  quotable: Quotable[]
  /** At an inbox, what a follow-up to it will look for. */
  threadKey?: string | undefined
}

export interface Envelope {
  to: string
  address: OwnAddress | undefined
  inbox: InboxRow | undefined
}

/** A long thread's References are cut in the middle, so the ends are what counts. */
const REFERENCES_AT_EACH_END = 10

/** Routes on the envelope recipient, and learns all that is stored about a reply in one read. */
export async function route(
  store: Database,
  envelope: Envelope,
  mail: ParsedMail,
  print: string,
): Promise<Route> {
  const { to, address, inbox } = envelope
  if (inbox) return routeAtInbox(store, inbox, mail, await digestId(to, print))
  const marks = readThreadIds(mail.references)
  const target =
    address?.kind === 'conversation' ? address : address?.kind === 'stripped' ? marks[0] : undefined
  const conversationId = target?.id ?? ''
  const token = target?.token
  const id = await digestId(conversationId || to, print)

  const numbers = [...answeredNumbers(mail, conversationId), noteNumberIn(token ?? '')]
  const [conversations, participants, [earlier], [posted], quotable] = await batch(store, [
    ...stateReads(store, conversationId),
    inboundRead(store, { id }),
    postedRead(store, { id }),
    quotableRead(store, conversationId, numbers),
  ])
  const state = toState(conversations, participants)
  const destination = state
    ? await within(state, token, address?.kind === 'stripped' || !token, mail, quotable)
    : ({ kind: 'unknown' } as const)

  // A copy sent to a wrong token must not stand for, or hide behind, one sent to the right one.
  if (destination.kind === 'unknown' && conversationId) {
    const apart = await digestId(to, print)
    const logged = await readInbound(store, apart)
    return { id: apart, destination, earlier: logged, isPosted: false, quotable: [] }
  }
  return { id, destination, earlier, isPosted: Boolean(posted), quotable }
}

async function within(
  state: State,
  token: string | undefined,
  /** Whether the address had no token of its own, and so cannot say which mail is answered. */
  isAddressBare: boolean,
  mail: ParsedMail,
  quotable: Quotable[],
): Promise<Destination> {
  const behind = (row: ParticipantRow): ParticipantRow =>
    participantAt(state, row.mergedInto) ?? row
  const ownerOf = (given: string): ParticipantRow | undefined => {
    const row = state.participants.find((participant) => sameSecret(given, participant.token))
    return row && behind(row)
  }
  const audienceOf = (
    number: number | undefined,
    { position }: ParticipantRow,
  ): number[] | undefined =>
    quotable.find((row) => row.number === number && row.audience?.includes(position))?.audience ??
    undefined

  // A forwarded mail keeps its references, so their token counts only for its owner.
  const from = fromOf(mail)
  const owner = token
    ? ownerOf(token)
    : readThreadIds(mail.references)
        .map((mark) => ownerOf(mark.token))
        .find((participant) => participant && addressesOf(participant).includes(from))
  if (owner || !token) {
    // An answer to a note stays private, whichever of the conversation's addresses it was sent to.
    const [parent] = readThreadIds(mail.references.slice(-1))
    const [mark = parent] = parent || !isAddressBare ? [] : readThreadIds(mail.references)
    const recipient = mark?.id === state.conversation.id ? ownerOf(mark.token) : undefined
    // Where the provider replaced our Message-ID, the mail that is answered follows our last one.
    const numbers = mark ? (parent ? [mark.number] : [mark.number + 1, mark.number]) : []
    const audience =
      recipient && numbers.map((number) => audienceOf(number, recipient)).find(Boolean)
    return { kind: 'conversation', state, owner, audience }
  }
  for (const participant of state.participants) {
    const audience = audienceOf(noteNumberIn(token), behind(participant))
    if (audience && (await isNoteToken(token, participant.token)))
      return { kind: 'conversation', state, owner: behind(participant), audience }
  }
  return { kind: 'unknown', state }
}

/** Mail at an inbox starts a conversation, unless it follows up its sender's own mail there. */
async function routeAtInbox(
  store: Database,
  inbox: InboxRow,
  mail: ParsedMail,
  id: string,
): Promise<Route> {
  const [[[earlier], [posted]], state] = await Promise.all([
    batch(store, [inboundRead(store, { id }), postedRead(store, { id })]),
    followedUp(store, inbox.address, mail),
  ])
  const found = {
    id,
    earlier,
    isPosted: Boolean(posted),
    threadKey: mail.messageId && (await threadKeyOf(inbox.address, mail, mail.messageId)),
  }
  if (!state) return { ...found, destination: { kind: 'inbox', inbox }, quotable: [] }
  const [quotable] = await batch(store, [quotableRead(store, state.conversation.id, [1])])
  return { ...found, destination: { kind: 'conversation', state }, quotable }
}

const fromOf = (mail: ParsedMail): string => normaliseAddress(mail.from ?? '') ?? ''

const threadKeyOf = (inbox: string, mail: ParsedMail, messageId: string): Promise<string> =>
  digestId(inbox, fromOf(mail), messageId)

/** The open conversation in which an earlier mail of this sender's, which this one names, was posted. */
export async function followedUp(
  store: Database,
  inbox: string,
  mail: ParsedMail,
): Promise<State | undefined> {
  const { references } = mail
  if (references.length === 0) return undefined
  const ends = [
    ...references.slice(0, REFERENCES_AT_EACH_END),
    ...references.slice(-REFERENCES_AT_EACH_END),
  ]
  const keys = await Promise.all(ends.map((messageId) => threadKeyOf(inbox, mail, messageId)))
  const [thread] = await threadRead(store, keys)
  const state = thread?.id ? await readState(store, thread.id) : undefined
  const isOpen = state?.conversation.status === 'open' && memberWithEmail(state, fromOf(mail))
  return isOpen ? state : undefined
}
