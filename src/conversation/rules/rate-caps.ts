import type { Config } from '../../config/index.ts'
import { HOUR } from '../../lib/time.ts'
import { Refusal } from '../../refusal.ts'
import type { ConversationRow } from '../../store/schema.ts'
import type { Draft } from '../draft.ts'

// The caps stop a loop that nothing in its headers gave away, even one that changes its address.

const lastHour = ({ recentMail }: ConversationRow): ConversationRow['recentMail'] =>
  recentMail.filter(([, time]) => time > Date.now() - HOUR)

export function isAtCap(
  config: Config,
  conversation: ConversationRow,
  sender: number | null,
): boolean {
  const recent = lastHour(conversation)
  const own = recent.filter(([position]) => position === sender)
  return own.length >= config.SENDER_RATE_CAP || recent.length >= config.CONVERSATION_RATE_CAP
}

export function countMail(draft: Draft, sender: number): void {
  if (isAtCap(draft.config, draft.conversation, sender))
    throw new Refusal('rate-limited', 'Too many mails in one hour.')
  draft.update({ recentMail: [...lastHour(draft.conversation), [sender, draft.now]] })
}
