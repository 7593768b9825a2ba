import { LIMITS } from '../../limits.ts'
import { Refusal } from '../../refusal.ts'
import {
  addressesOf,
  allAddressesOf,
  type Member,
  members,
  requireMember,
} from '../../store/conversations.ts'
import type { ParticipantRow } from '../../store/schema.ts'
import type { Draft } from '../draft.ts'

// A participant's other addresses. An alias may post as them. A past address may not, but it stays
// masked like every address that they have ever written from.

type Addresses = Pick<ParticipantRow, 'aliases' | 'pastAddresses'>

/** Takes as many of `wanted` for aliases as there is room for. Every other one becomes a past address. */
export function withPast({ aliases, pastAddresses }: Addresses, wanted: string[]): Addresses {
  const kept = wanted.slice(0, LIMITS.aliases).sort()
  const all = new Set([...pastAddresses, ...aliases, ...wanted])
  return { aliases: kept, pastAddresses: [...all].filter((address) => !kept.includes(address)) }
}

function update(draft: Draft, { position }: Member, addresses: Addresses): void {
  if (addresses.pastAddresses.length > LIMITS.pastAddresses) {
    throw new Refusal(
      'limit',
      `A participant can have had at most ${LIMITS.pastAddresses} other addresses.`,
    )
  }
  draft.updateParticipant(position, addresses)
}

const isAnothers = (draft: Draft, { position }: Member, address: string): boolean =>
  members(draft).some(
    (other) => other.position !== position && addressesOf(other).includes(address),
  )

export function setAliases(draft: Draft, member: Member, addresses: string[]): void {
  const aliases = [...new Set(addresses)].filter((address) => address !== member.email)
  if (aliases.length > LIMITS.aliases) {
    throw new Refusal('limit', `A participant has at most ${LIMITS.aliases} aliases.`)
  }
  if (aliases.some((address) => isAnothers(draft, member, address))) {
    throw new Refusal('conflict', 'That address cannot be used as an alias in this conversation.')
  }
  update(draft, member, withPast(member, aliases))
}

/** Notes the address that a participant's mail came from: as an alias if they confirmed it, and that can be. */
export function rememberAddress(
  draft: Draft,
  member: Member,
  address: string,
  isConfirmed: boolean,
): void {
  if (draft.participants.some(({ email }) => email === address) || member.aliases.includes(address))
    return
  if (isConfirmed && !isAnothers(draft, member, address)) {
    update(draft, member, withPast(member, [...member.aliases, address]))
  } else if (!allAddressesOf(member).includes(address)) {
    update(draft, member, {
      aliases: member.aliases,
      pastAddresses: [...member.pastAddresses, address],
    })
  }
}

/** "This was somebody else", said of an address that they had confirmed. */
export function disownAlias(
  draft: Draft,
  { email, alias }: { email: string; alias: string },
): void {
  const member = requireMember(draft, email)
  if (!member.aliases.includes(alias)) return
  const others = member.aliases.filter((address) => address !== alias)
  draft.updateParticipant(member.position, withPast(member, others))
}

/** A person's own address outranks an alias, so whoever had it as one loses it. Their own row masks it. */
export function claimAddress(draft: Draft, email: string): void {
  const other = (address: string): boolean => address !== email
  for (const row of draft.participants) {
    if (row.email === email || !allAddressesOf(row).includes(email)) continue
    const { position, aliases, pastAddresses } = row
    draft.updateParticipant(position, {
      aliases: aliases.filter(other),
      pastAddresses: pastAddresses.filter(other),
    })
  }
}
