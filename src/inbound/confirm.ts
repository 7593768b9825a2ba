import { finalRefusal, Refusal } from '../refusal.ts'
import type { Services } from '../services.ts'
import type { Member } from '../store/conversations.ts'
import { heldWith } from '../store/inbound.ts'
import { fate } from '../store/reasons.ts'
import type { InboundRow } from '../store/schema.ts'
import { logUnposted } from './log-entry.ts'
import { isEmpty } from './message.ts'
import { submission, submit } from './submit.ts'
import { readUnposted, targetOf } from './unposted.ts'

// "Was this you?", asked of the owner of a personal address about mail from another address. Since
// they are asked only once an hour, an answer covers their other waiting mail from that address.

const isAbout = (row: InboundRow, member: Member): boolean =>
  row.conversationId === member.conversationId && row.owner === member.position

/** Whether this is a mail that `member` was, or could have been, asked about. */
export const awaitsConfirmation = (row: InboundRow, member: Member): boolean =>
  row.reason === 'unknown-sender' && isAbout(row, member)

/** Whether they can still say that it was somebody else: now, or after a "yes" that made an alias. */
export const mayDisown = (row: InboundRow, member: Member): boolean =>
  awaitsConfirmation(row, member) ||
  (isAbout(row, member) && member.aliases.includes(row.sender ?? ''))

/** "Yes": posts the mail as them, if the reviewer agrees, and keeps its address as their alias. */
export async function confirmMail(
  services: Services,
  row: InboundRow,
  member: Member,
): Promise<void> {
  if (!awaitsConfirmation(row, member)) return
  for (const held of await heldWith(services.store, row)) {
    if (!awaitsConfirmation(held, member)) continue
    // A mail that failed DMARC is posted only if it is the one that they looked at.
    if (held.id !== row.id && held.verdict === 'fail') continue
    try {
      // An address that failed DMARC may be somebody else's, whoever owns up to the mail.
      await postConfirmed(services, held, member, row.verdict !== 'fail')
    } catch (error) {
      if (held.id === row.id || !finalRefusal(error)) throw error
    }
  }
}

async function postConfirmed(
  services: Services,
  held: InboundRow,
  member: Member,
  isConfirmed: boolean,
): Promise<void> {
  const { content } = await readUnposted(services, held)
  if (isEmpty(content)) throw new Refusal('conflict', 'The mail has no text and no file.')
  const entry = { ...held, ...fate('confirmed'), author: member.position }
  const message = { ...submission(content, member.email, entry), isConfirmed }
  const outcome = await submit(services, await targetOf(services.store, held), message)
  if (!outcome || outcome.status === 'posted') return
  // It stays held, so that they can say yes again if the conversation is reopened.
  if (outcome.reason === 'closed') throw new Refusal('closed', 'The conversation is closed.')
  await logUnposted(services, outcome, {
    earlier: held,
    isRetry: true,
    isConfirmed: isConfirmed && outcome.status === 'held',
    mayTell: false,
  })
}

/** "This was somebody else": the address is no alias of theirs, and its mail waits for the application. */
export async function disownMail(
  services: Services,
  row: InboundRow,
  member: Member,
): Promise<void> {
  if (!mayDisown(row, member)) return
  const { conversationId, email } = member
  await services.conversations.change(conversationId, 'disownAlias', {
    email,
    alias: row.sender ?? '',
  })
  // Mail that they confirmed may still wait for the reviewer, and must not be posted as them.
  for (const held of await heldWith(services.store, row)) {
    await logUnposted(
      services,
      { ...held, ...fate('disowned'), author: null },
      { earlier: held, isRetry: true, mayTell: false },
    )
  }
}
