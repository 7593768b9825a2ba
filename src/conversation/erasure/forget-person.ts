import { randomId } from '../../lib/crypto.ts'
import { readMessage } from '../../store/messages.ts'
import { blankReceipts } from '../../store/receipts.ts'
import type { Draft } from '../draft.ts'
import { Eraser } from './eraser.ts'

/**
 * The rule that ends each step of an erasure. Until the last, it only keeps the person from
 * writing: their address leaves the rows last, since the remaining steps find them by it.
 */
export async function forgetPerson(
  draft: Draft,
  email: string,
  isLastStep: boolean,
): Promise<void> {
  const { store } = draft
  const { id, subject, metadata, link } = draft.conversation
  const eraser = new Eraser(draft, email)
  const { person } = eraser
  if (person && !person.removed) draft.updateParticipant(person.position, { removed: true })
  draft.show(true)
  if (!isLastStep) return

  const hide = (text: string): string => eraser.hide(text)
  const isOther = (address: string): boolean => address !== email
  const first = await readMessage(store, id, 1)
  const wroteSubject = first?.via === 'mail' && first.sender === person?.position
  draft.update({
    subject: wroteSubject ? null : subject && hide(subject),
    link: link && hide(link) === link ? link : null,
    metadata: JSON.parse(
      JSON.stringify(metadata, (_key, value: unknown) => hideWithin(value, hide)),
    ),
  })
  for (const { position, name, aliases, pastAddresses } of draft.participants) {
    draft.updateParticipant(
      position,
      position === person?.position
        ? {
            email: null,
            name: null,
            aliases: [],
            pastAddresses: [],
            externalId: null,
            locale: null,
            removed: true,
            token: randomId(),
          }
        : {
            name: name && hide(name),
            aliases: aliases.filter(isOther),
            pastAddresses: pastAddresses.filter(isOther),
          },
    )
  }
  draft.writes.push(blankReceipts(store, id))
  draft.index('reindex')
}

/** Hides in a string, or in an object's own keys. */
function hideWithin(value: unknown, hide: (text: string) => string): unknown {
  if (typeof value === 'string') return hide(value)
  if (!value || typeof value !== 'object' || Array.isArray(value)) return value
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [hide(key), inner]))
}
