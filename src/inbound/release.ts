import { normaliseAddress } from '../mail/addresses.ts'
import { found, Refusal } from '../refusal.ts'
import type { Services } from '../services.ts'
import { participantAt, type Snapshot, type State } from '../store/conversations.ts'
import { readInbound } from '../store/inbound.ts'
import { fate } from '../store/reasons.ts'
import type { Receipt } from '../store/receipts.ts'
import type { InboundRow } from '../store/schema.ts'
import { participantWriting } from './decide.ts'
import { isEmpty } from './message.ts'
import { postTo, submission } from './submit.ts'
import { readUnposted, targetOf } from './unposted.ts'

/** Mail that was refused by a closed conversation can be released once that is reopened. */
export const isReleasable = ({ status, reason }: InboundRow): boolean =>
  status === 'held' || status === 'ignored' || reason === 'closed'

/**
 * Posts a mail that was not posted, as the participant `as` or else as its real sender. This is
 * the application's own say, so the reviewer is not asked.
 */
export async function releaseMail(
  services: Services,
  id: string,
  as: string | undefined,
  receipt?: Receipt,
): Promise<Snapshot> {
  const row = found(await readInbound(services.store, id), 'mail')
  if (!isReleasable(row)) {
    throw new Refusal(
      'conflict',
      `Only held or ignored mail can be released; this was ${row.status}.`,
    )
  }
  const target = await targetOf(services.store, row)
  const { email, mayJoin } = authorOf(row, 'state' in target ? target.state : undefined, as)
  if (!email) throw new Refusal('invalid', 'as: name the participant to post this mail as.')

  const { content } = await readUnposted(services, row)
  if (isEmpty(content)) throw new Refusal('conflict', 'The mail has no text and no file.')
  const message = submission(content, email, { ...row, ...fate('released') })
  return postTo(services, target, { ...message, mayJoin }, receipt)
}

/** Whom to post a logged mail as. The sender of a held one joins the conversation if need be. */
export function authorOf(
  row: InboundRow,
  state: State | undefined,
  as?: string,
): { email: string | undefined; mayJoin: boolean } {
  const named = as ?? normaliseAddress(row.sender ?? '')
  if (!state) return { email: named, mayJoin: true }
  const writer =
    (as ? undefined : participantAt(state, row.author)) ?? participantWriting(state, named ?? '')
  if (!writer && !as && row.status === 'held') return { email: named, mayJoin: true }
  return { email: (!writer?.removed && writer?.email) || undefined, mayJoin: false }
}
