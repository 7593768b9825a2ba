import { randomId } from '../../lib/crypto.ts'
import { LIMITS } from '../../limits.ts'
import { readOwnAddress } from '../../mail/addresses.ts'
import { Refusal } from '../../refusal.ts'
import {
  endFor,
  type Member,
  members,
  memberWithEmail,
  requireMember,
} from '../../store/conversations.ts'
import { addressIn } from '../../store/people.ts'
import type { NamedPerson, Person } from '../../vocabulary.ts'
import type { Draft } from '../draft.ts'
import { claimAddress, setAliases, withPast } from './addresses.ts'
import { identify } from './people.ts'

/** Makes someone a participant, or takes the new name and language of one who is. */
export async function join(draft: Draft, named: NamedPerson): Promise<Member> {
  const person = await identify(draft, named)
  const present = memberWithEmail(draft, person.email)
  if (!present) return admit(draft, person)
  const { name = present.name, locale = present.locale } = person
  if (name !== present.name || locale !== present.locale)
    draft.updateParticipant(present.position, { name, locale })
  return requireMember(draft, person.email)
}

function admit(draft: Draft, { email, name, locale }: Person): Member {
  if (members(draft).length >= LIMITS.participants) {
    throw new Refusal('limit', `A conversation has at most ${LIMITS.participants} participants.`)
  }
  if (readOwnAddress(draft.config, email)?.kind === 'conversation') {
    throw new Refusal('invalid', "A conversation's reply address cannot be a participant.")
  }
  claimAddress(draft, email)

  // Someone who comes back keeps their messages, but not the address and links that were ended.
  const former = draft.participants.find((participant) => participant.email === email)
  const known = draft.person(email)
  const { id, messageCount } = draft.conversation
  const earlier = known?.pastAddresses.toReversed() ?? []
  const member: Member = {
    conversationId: id,
    position: former?.position ?? draft.participants.length + 1,
    email,
    name: name ?? former?.name ?? known?.name ?? null,
    locale: locale ?? former?.locale ?? known?.locale ?? null,
    externalId: known?.externalId ?? null,
    token: randomId(),
    removed: false,
    staff: former?.staff ?? false,
    subscribed: former?.subscribed ?? true,
    ...withPast(former ?? { aliases: [], pastAddresses: [] }, former?.aliases ?? earlier),
    lastRead: former?.lastRead ?? 0,
    seen: former?.seen ?? 0,
    lastNote: former?.lastNote ?? null,
    asked: null,
    mergedInto: null,
    joinedAfter: messageCount || null,
    informedAt: messageCount + 1,
  }
  if (former) endMergedAddresses(draft, former.position)
  if (former) draft.updateParticipant(former.position, member)
  else draft.participants = [...draft.participants, member]
  if (!draft.isNew) draft.emit('participant.added', { participant: member.position })
  draft.show(true)
  return member
}

/** With their own address end those of the rows that were merged into theirs. */
function endMergedAddresses(draft: Draft, kept: number): void {
  for (const { position, mergedInto } of draft.participants)
    if (mergedInto === kept) draft.updateParticipant(position, { mergedInto: null })
}

export interface ParticipantOptions {
  staff?: boolean | undefined
  subscribed?: boolean | undefined
  /** Gives a new personal address and link, and ends the old. */
  rotate?: boolean | undefined
}

export async function addParticipant(
  draft: Draft,
  { staff, subscribed, rotate, ...person }: NamedPerson & ParticipantOptions,
): Promise<void> {
  const { email } = await join(draft, person)
  await updateParticipant(draft, { email, staff, subscribed, rotate })
}

/** An address that they have left still names them. */
export const namedMember = async (draft: Draft, email: string): Promise<Member> =>
  requireMember(draft, await addressIn(draft.store, draft, email))

export interface ParticipantChange extends ParticipantOptions {
  email: string
  name?: string | null | undefined
  locale?: string | null | undefined
  aliases?: string[] | undefined
  lastRead?: number | undefined
}

export async function updateParticipant(draft: Draft, change: ParticipantChange): Promise<void> {
  const member = await namedMember(draft, change.email)
  const { position } = member
  draft.participant = position
  const { name = member.name, locale = member.locale, staff = member.staff } = change
  const { subscribed = member.subscribed } = change
  const token = change.rotate ? randomId() : member.token
  draft.updateParticipant(position, { name, locale, staff, subscribed, token })
  if (change.rotate) endMergedAddresses(draft, position)
  if (change.aliases) setAliases(draft, member, change.aliases)
  if (member.subscribed && !subscribed)
    draft.emit('participant.unsubscribed', { participant: position })
  if (change.lastRead !== undefined) {
    const read = Math.min(change.lastRead, endFor(draft, member).number)
    setRead(draft, member, read, read)
  }
  const isShownToAll = name !== member.name || staff !== member.staff || change.aliases
  const isShownToThem =
    locale !== member.locale || subscribed !== member.subscribed || token !== member.token
  if (!draft.news && (isShownToAll || isShownToThem))
    draft.show(true, isShownToAll ? null : [position])
}

/** The row stays: it names their messages, and keeps their address masked. */
export async function removeParticipant(draft: Draft, { email }: { email: string }): Promise<void> {
  const { position } = await namedMember(draft, email)
  draft.updateParticipant(position, { removed: true })
  draft.emit('participant.removed', { participant: position })
  draft.show(true)
}

/**
 * Unlike a change of `lastRead`, this never moves back. `isSeen` says that a person is looking,
 * and only then does it cancel a delayed mail.
 */
export function markRead(
  draft: Draft,
  { email, number, isSeen }: { email: string; number: number; isSeen?: boolean },
): void {
  const member = requireMember(draft, email)
  const read = Math.min(number, endFor(draft, member).number)
  setRead(draft, member, Math.max(read, member.lastRead), Math.max(isSeen ? read : 0, member.seen))
}

function setRead(draft: Draft, member: Member, lastRead: number, seen: number): void {
  const { position } = member
  if (lastRead !== member.lastRead || seen !== member.seen)
    draft.updateParticipant(position, { lastRead, seen })
  if (lastRead > member.lastRead) draft.emit('participant.read', { participant: position })
}
