import { digestId, sameSecret } from '../lib/crypto.ts'
import { normaliseAddress, type OwnAddress, readThreadIds } from '../mail/addresses.ts'
import type { ParsedMail } from '../mail/types.ts'
import { addressesOf, type State, stateReads, toState } from '../store/conversations.ts'
import { inboundRead, readInbound } from '../store/inbound.ts'
import { postedRead } from '../store/messages.ts'
import { quotableRead } from '../store/quotable.ts'
import type { InboundRow, InboxRow, MessageRow, ParticipantRow } from '../store/schema.ts'
import { batch, type Store } from '../store/store.ts'
import { answeredNumbers } from './message.ts'

export type Destination =
  /** `state` is there when only the token was wrong. */
  | { kind: 'unknown'; state?: State | undefined }
  | { kind: 'inbox'; inbox: InboxRow }
  /** `owner` is there when it came to a personal address. */
  | { kind: 'conversation'; state: State; owner?: ParticipantRow | undefined }

export interface Route {
  /** The mail's id in the log: one for each conversation or inbox that it reaches. */
  id: string
  destination: Destination
  /** The log's entry from an earlier arrival of the same mail. */
  earlier: InboundRow | undefined
  isPosted: boolean
  /** The messages that it may quote. */
  quotable: MessageRow[]
}

export interface Envelope {
  to: string
  address: OwnAddress | undefined
  inbox: InboxRow | undefined
}

/** Routes on the envelope recipient, and learns all that is stored about the mail, in one read. */
export async function route(
  store: Store,
  envelope: Envelope,
  mail: ParsedMail,
  print: string,
): Promise<Route> {
  const { to, address, inbox } = envelope
  const marks = readThreadIds(mail.references)
  const target =
    address?.kind === 'conversation' ? address : address?.kind === 'stripped' ? marks[0] : undefined
  const conversationId = inbox ? '' : (target?.id ?? '')
  const id = await digestId(conversationId || to, print)

  const [conversations, participants, [earlier], [posted], quotable] = await batch(store, [
    ...stateReads(store, conversationId),
    inboundRead(store, { id }),
    postedRead(store, { id }),
    quotableRead(store, conversationId, answeredNumbers(mail, conversationId)),
  ])
  const state = toState(conversations, participants)
  const destination: Destination = inbox
    ? { kind: 'inbox', inbox }
    : state
      ? within(state, target?.token, mail)
      : { kind: 'unknown' }

  // A copy sent to a wrong token must not stand for, or hide behind, one sent to the right one.
  if (destination.kind === 'unknown' && conversationId) {
    const apart = await digestId(to, print)
    const logged = await readInbound(store, apart)
    return { id: apart, destination, earlier: logged, isPosted: false, quotable: [] }
  }
  return { id, destination, earlier, isPosted: Boolean(posted), quotable }
}

function within(state: State, token: string | undefined, mail: ParsedMail): Destination {
  const ownerOf = (given: string): ParticipantRow | undefined =>
    state.participants.find((participant) => sameSecret(given, participant.token))
  if (token) {
    const owner = ownerOf(token)
    return owner ? { kind: 'conversation', state, owner } : { kind: 'unknown', state }
  }
  // A forwarded mail keeps its references, so their token counts only for its owner.
  const from = normaliseAddress(mail.from ?? '') ?? ''
  const owner = readThreadIds(mail.references)
    .map((mark) => ownerOf(mark.token))
    .find((participant) => participant && addressesOf(participant).includes(from))
  return { kind: 'conversation', state, owner }
}
