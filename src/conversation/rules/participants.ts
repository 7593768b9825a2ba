import { randomId } from '../../lib/crypto.ts'
import { LIMITS } from '../../limits.ts'
import { readOwnAddress } from '../../mail/addresses.ts'
import { Refusal } from '../../refusal.ts'
import {
  addressesOf,
  type Member,
  members,
  memberWithEmail,
  requireMember,
} from '../../store/conversations.ts'
import type { Person } from '../../store/vocabulary.ts'
import type { Draft } from '../draft.ts'

/** Makes someone a participant, or takes the new name of one who is. */
export function join(draft: Draft, { email, name }: Person): Member {
  const present = memberWithEmail(draft, email)
  if (present) {
    if (name && name !== present.name) draft.updateParticipant(present.position, { name })
    return present
  }
  if (members(draft).length >= LIMITS.participants) {
    throw new Refusal('limit', `A conversation has at most ${LIMITS.participants} participants.`)
  }
  if (readOwnAddress(draft.config, email)?.kind === 'conversation') {
    throw new Refusal('invalid', "A conversation's reply address cannot be a participant.")
  }

  // Someone who comes back keeps their messages, but not the address and links that were ended.
  const former = draft.participants.find((participant) => participant.email === email)
  const member: Member = {
    conversationId: draft.conversation.id,
    position: former?.position ?? draft.participants.length + 1,
    email,
    name: name ?? former?.name ?? null,
    token: randomId(),
    removed: false,
    subscribed: former?.subscribed ?? true,
    // Dropping these would unmask them in every earlier message.
    aliases: former?.aliases ?? [],
    lastRead: former?.lastRead ?? 0,
    asked: null,
  }
  if (former) draft.updateParticipant(former.position, member)
  else draft.participants = [...draft.participants, member]
  if (!draft.isNew) draft.emit('participant.added', { participant: member.position })
  return member
}

export function addParticipant(draft: Draft, person: Person): void {
  join(draft, person)
}

export interface ParticipantChange {
  email: string
  name?: string | null | undefined
  subscribed?: boolean | undefined
  aliases?: string[] | undefined
  lastRead?: number | undefined
}

export function updateParticipant(draft: Draft, change: ParticipantChange): void {
  const member = requireMember(draft, change.email)
  const { name = member.name, subscribed = member.subscribed, lastRead = member.lastRead } = change
  draft.updateParticipant(member.position, {
    name,
    subscribed,
    lastRead: Math.min(lastRead, draft.conversation.messageCount),
  })
  if (change.aliases) setAliases(draft, member, change.aliases)
  if (member.subscribed && !subscribed) {
    draft.emit('participant.unsubscribed', { participant: member.position })
  }
}

function setAliases(draft: Draft, member: Member, addresses: string[]): void {
  const aliases = [...new Set(addresses)].filter((address) => address !== member.email).sort()
  if (aliases.length > LIMITS.aliases) {
    throw new Refusal('limit', `A participant has at most ${LIMITS.aliases} aliases.`)
  }
  if (aliases.some((address) => isAnothers(draft, member, address))) {
    throw new Refusal('conflict', 'That address cannot be used as an alias in this conversation.')
  }
  draft.updateParticipant(member.position, { aliases })
}

/** Keeps an alias if it can. The mail that it came with is posted either way. */
export function rememberAlias(draft: Draft, member: Member, address: string): void {
  if (member.aliases.length >= LIMITS.aliases || isAnothers(draft, member, address)) return
  setAliases(draft, member, [...member.aliases, address])
}

const isAnothers = (draft: Draft, { position }: Member, address: string): boolean =>
  members(draft).some(
    (other) => other.position !== position && addressesOf(other).includes(address),
  )

/** The row stays: it names their messages, and keeps their address masked. */
export function removeParticipant(draft: Draft, { email }: { email: string }): void {
  draft.updateParticipant(requireMember(draft, email).position, { removed: true })
}

/** Unlike a change of `lastRead`, this never moves back. */
export function markRead(draft: Draft, { email, number }: { email: string; number: number }): void {
  const { position, lastRead } = requireMember(draft, email)
  const read = Math.min(number, draft.conversation.messageCount)
  if (read > lastRead) draft.updateParticipant(position, { lastRead: read })
}
