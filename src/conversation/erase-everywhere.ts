import { finalRefusal } from '../refusal.ts'
import type { Services } from '../services.ts'
import { deleteInbound, sentBy } from '../store/inbound.ts'
import { reduceInbox } from '../store/inboxes.ts'
import { findTraces } from '../store/people.ts'
import { liftSuppression } from '../store/suppressions.ts'

/** Erases a person from every conversation, inbox and log. Safe to repeat after a failure. */
export async function eraseEverywhere(
  { store, conversations }: Services,
  email: string,
): Promise<void> {
  const traces = await findTraces(store, email)
  const wroteTo = traces.inbound.flatMap(({ conversationId }) => conversationId ?? [])
  for (const id of new Set([...traces.conversations, ...wroteTo])) {
    try {
      await conversations.change(id, 'erasePerson', { email })
    } catch (error) {
      if (finalRefusal(error) !== 'not-found') throw error
    }
  }
  for (const { address, participants } of traces.inboxes) {
    const others = participants.filter((person) => person.email !== email)
    await reduceInbox(store, address, others)
  }
  await deleteInbound(store, sentBy([email]))
  await liftSuppression(store, email)
}
