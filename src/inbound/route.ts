import { digestId, sameSecret } from '../lib/crypto.ts'
import { normaliseAddress, type OwnAddress, readThreadIds } from '../mail/addresses.ts'
import type { ParsedMail } from '../mail/types.ts'
import { addressesOf, type State, stateReads, toState } from '../store/conversations.ts'
import { inboundRead, readInbound } from '../store/inbound.ts'
import { postedRead, quotableReads } from '../store/messages.ts'
import type { InboundRow, InboxRow, ParticipantRow } from '../store/schema.ts'
import { batch, type Store } from '../store/store.ts'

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
  /** The texts that it may quote. */
  quotable: string[]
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

  const [conversations, participants, [earlier], [posted], named, latest] = await batch(store, [
    ...stateReads(store, conversationId),
    inboundRead(store, { id }),
    postedRead(store, { id }),
    ...quotableReads(store, conversationId, answeredNumbers(mail, conversationId)),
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
  return { id, destination, earlier, isPosted: Boolean(posted), quotable: textsOf(named, latest) }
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

/** The messages that a mail may answer. Where Message-ID was replaced, it is the next after our last. */
export function answeredNumbers(mail: ParsedMail, conversationId: string): number[] {
  const numbers = readThreadIds(mail.references).flatMap(({ id, number }) =>
    id === conversationId ? number : [],
  )
  const last = numbers.reduce((a, b) => Math.max(a, b), 0)
  return [last, last + 1]
}

export const textsOf = (...reads: { text: string }[][]): string[] => [
  ...new Set(reads.flat().flatMap(({ text }) => text || [])),
]
