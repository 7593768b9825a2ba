import type { MachineKind } from '../mail/machine/classify.ts'
import { isSameMailbox } from '../mail/mailbox-spelling.ts'
import type { Verdict } from '../mail/types.ts'
import { addressesOf, members, type State } from '../store/conversations.ts'
import type { Reason } from '../store/reasons.ts'
import type { ParticipantRow } from '../store/schema.ts'
import type { Destination } from './route.ts'

export interface Facts {
  destination: Destination
  tooLarge: boolean
  machine: MachineKind | undefined
  from: string | undefined
  verdict: Verdict
  acceptUnverified: boolean
  /** Whether the server that received it marked it so. */
  isSpam: boolean
  /** Whether it is from a blocked person. */
  isBlocked: boolean
}

/** `author` is the address to post as, and is there only when the mail may be posted. */
export interface Decision {
  reason: Reason
  author?: string
}

/** Who may post by mail. */
export function decide(facts: Facts): Decision {
  const { destination, from } = facts
  if (destination.kind === 'unknown') return { reason: 'unknown-address' }
  if (facts.tooLarge) return { reason: 'too-large' }
  // Ahead of the other rejections, since rejecting a bounce would answer it.
  if (facts.machine) return { reason: facts.machine }
  if (facts.isBlocked) return { reason: 'blocked' }
  if (destination.kind === 'inbox') {
    if (facts.isSpam) return { reason: 'spam' }
    return from ? ifVerified(facts, 'new-conversation', from) : { reason: 'no-sender' }
  }

  const { state, owner } = destination
  if (state.conversation.status === 'closed') return { reason: 'closed' }
  if (owner?.removed) return { reason: 'removed-participant' }
  if (!from) return { reason: owner ? 'no-sender' : 'not-a-participant' }

  const writer = writerOf(facts)
  if (!writer?.email) return { reason: owner ? 'unknown-sender' : 'not-a-participant' }
  if (writer.removed) return { reason: 'removed-participant' }
  // Anyone can claim an alias, so it does not outweigh another participant's personal address.
  if (owner && writer !== owner && writer.email !== from) return { reason: 'others-alias' }
  if (writer.position !== owner?.position)
    return ifVerified(facts, 'from-participant', writer.email)
  // The secret address is the owner's proof, so only evidence of forgery outweighs it.
  if (facts.verdict.result === 'fail') return { reason: 'failed-authentication' }
  return { reason: 'from-owner', author: writer.email }
}

/** Whether a participant's mail would be posted, were it not taken for a machine's. */
export const isVerifiedParticipant = (facts: Omit<Facts, 'machine'>): boolean =>
  facts.destination.kind === 'conversation' &&
  decide({ ...facts, machine: undefined }).author !== undefined

function ifVerified(
  { verdict, acceptUnverified }: Facts,
  reason: Reason,
  author: string,
): Decision {
  if (verdict.result === 'fail') return { reason: 'failed-authentication' }
  if (verdict.result === 'pass' || acceptUnverified) return { reason, author }
  return { reason: verdict.temporary ? 'dns-unavailable' : 'unverified-sender' }
}

/** The participant whom a mail says that it is from. */
export function writerOf({
  destination,
  from,
  verdict,
}: Pick<Facts, 'destination' | 'from' | 'verdict'>): ParticipantRow | undefined {
  if (destination.kind !== 'conversation' || !from) return undefined
  const { state, owner } = destination
  const isOwners = (): boolean =>
    verdict.result === 'pass' &&
    owner !== undefined &&
    addressesOf(owner).some((address) => isSameMailbox(address, from))
  return participantWriting(state, from) ?? (isOwners() ? owner : undefined)
}

/** Whose address this is. A person's own outranks an alias, even once they have been removed. */
export function participantWriting(state: State, from: string): ParticipantRow | undefined {
  const hasIt = ({ aliases }: ParticipantRow): boolean => aliases.includes(from)
  return (
    state.participants.find(({ email }) => email === from) ??
    members(state).find(hasIt) ??
    state.participants.find(hasIt)
  )
}
