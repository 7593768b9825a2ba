import { type NewMessage, startConversation } from '../conversation/posting.ts'
import { isTooDeep } from '../lib/large-json.ts'
import { HOUR } from '../lib/time.ts'
import { Refusal } from '../refusal.ts'
import type { Services } from '../services.ts'
import type { Snapshot } from '../store/conversations.ts'
import { withinRate } from '../store/rate-windows.ts'
import type { Receipt } from '../store/receipts.ts'
import type { InboxRow } from '../store/schema.ts'

/** Starts a conversation between a mail's sender and the inbox's participants. */
export async function startAtInbox(
  services: Services,
  { address, participants, privacy, metadata }: InboxRow,
  message: NewMessage,
  receipt?: Receipt,
): Promise<Snapshot> {
  const { config, store } = services
  const allows = (limit: number, ...subject: string[]): Promise<boolean> =>
    withinRate(store, ['inbox', address, ...subject], { limit, windowMs: HOUR })
  // The sender's cap comes first, so that one sender cannot use up the inbox's.
  const isWithinCaps =
    !message.capped ||
    ((await allows(config.SENDER_RATE_CAP, message.sender.email)) &&
      (await allows(config.CONVERSATION_RATE_CAP)))
  if (!isWithinCaps) throw new Refusal('rate-limited', 'Too many mails in one hour.')

  // The first release stored metadata of any depth, which cannot be passed to an object.
  const passable = Object.entries(metadata).filter(([key, value]) => !isTooDeep({ [key]: value }))
  const start = {
    inbox: address,
    people: participants,
    privacy,
    metadata: Object.fromEntries(passable),
  }
  return startConversation(services, start, { ...message, mayJoin: true }, receipt)
}
