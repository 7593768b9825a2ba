import { type NewMessage, startConversation } from '../conversation/posting.ts'
import { isTooDeep } from '../lib/large-json.ts'
import { HOUR } from '../lib/time.ts'
import type { Services } from '../services.ts'
import type { Snapshot } from '../store/conversations.ts'
import { countUse } from '../store/rate-windows.ts'
import type { Receipt } from '../store/receipts.ts'
import type { InboxRow } from '../store/schema.ts'

/** So many times the inbox's cap is the most that it takes in an hour of verified senders' first mails. */
const NEWCOMER_CEILING = 20

/** Counts a mail against an inbox's caps. A few busy senders cannot close it to a new, verified one. */
export async function isWithinInboxCaps(
  { config, store }: Services,
  { address }: InboxRow,
  { sender, inbound }: NewMessage,
): Promise<boolean> {
  const theirs = await countUse(store, ['inbox', address, sender?.email ?? ''], HOUR)
  if (theirs > config.SENDER_RATE_CAP) return false
  const cap = config.CONVERSATION_RATE_CAP
  const all = await countUse(store, ['inbox', address], HOUR)
  if (all <= cap) return true
  const isNewcomer = theirs === 1 && inbound?.verdict === 'pass'
  return (
    isNewcomer && (await countUse(store, ['newcomers', address], HOUR)) <= cap * NEWCOMER_CEILING
  )
}

/** Starts a conversation between a mail's sender and the inbox's participants. */
export function startAtInbox(
  services: Services,
  { address, participants, privacy, metadata }: InboxRow,
  message: NewMessage,
  receipt?: Receipt,
): Promise<Snapshot> {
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
