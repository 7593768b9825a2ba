import { sql } from 'drizzle-orm'
import { randomId } from '../../lib/crypto.ts'
import { addressesOf } from '../../store/conversations.ts'
import { blankInbound, deleteInbound, sentBy, sentTo } from '../../store/inbound.ts'
import { deleteKeptMail } from '../../store/mailbox.ts'
import { readMessage } from '../../store/messages.ts'
import { jobPrefix } from '../../store/outbox.ts'
import { blankReceipts } from '../../store/receipts.ts'
import type { ParticipantRow } from '../../store/schema.ts'
import type { Draft } from '../draft.ts'
import { eraseMessages, withoutAddressesOf } from './erase-messages.ts'

/**
 * Removes a person from this conversation. Their address leaves their row last, so that a try
 * which fails half-way is found and finished by the next.
 */
export async function erasePerson(draft: Draft, { email }: { email: string }): Promise<void> {
  const { store } = draft.services
  const { id, subject, metadata, link } = draft.conversation
  const person = draft.participants.find((participant) => participant.email === email)
  const addresses = person ? addressesOf(person) : [email]
  const hide = (text: string): string => withoutAddressesOf(addresses, text)

  await deleteKeptMail(store, jobPrefix(id))
  await deleteInbound(store, sql`${sentTo(id)} and ${sentBy(addresses)}`)
  const hasIt = ({ aliases }: ParticipantRow): boolean => aliases.includes(email)
  // The others' raw mail quotes the notifications that they answered.
  if (person || draft.participants.some(hasIt)) await blankInbound(store, sentTo(id))
  await eraseMessages(store, draft.conversation, person?.position, addresses)

  const first = await readMessage(store, id, 1)
  const wroteSubject = first?.via === 'mail' && first.sender === person?.position
  draft.update({
    subject: wroteSubject ? null : subject && hide(subject),
    link: link && hide(link) === link ? link : null,
    metadata: JSON.parse(
      JSON.stringify(metadata, (_key, value: unknown) => hideWithin(value, hide)),
    ),
  })
  for (const { position, name, aliases } of draft.participants) {
    draft.updateParticipant(
      position,
      position === person?.position
        ? { email: null, name: null, aliases: [], removed: true, token: randomId() }
        : { name: name && hide(name), aliases: aliases.filter((alias) => alias !== email) },
    )
  }
  draft.writes.push(blankReceipts(store, id))
}

/** Hides in a string, or in an object's own keys. */
function hideWithin(value: unknown, hide: (text: string) => string): unknown {
  if (typeof value === 'string') return hide(value)
  if (!value || typeof value !== 'object' || Array.isArray(value)) return value
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [hide(key), inner]))
}
