import { normaliseAddress } from '../mail/addresses.ts'
import { isAutoSubmitted } from '../mail/machine/classify.ts'
import { found, Refusal } from '../refusal.ts'
import type { Services } from '../services.ts'
import { participantAt, type Snapshot, type State } from '../store/conversations.ts'
import { readInbound } from '../store/inbound.ts'
import { fate } from '../store/reasons.ts'
import type { Receipt } from '../store/receipts.ts'
import type { InboundRow } from '../store/schema.ts'
import { participantWriting } from './decide.ts'
import { logUnposted } from './log-entry.ts'
import { isEmpty } from './message.ts'
import { postTo, submission } from './submit.ts'
import { inItsThread, readUnposted, targetOf } from './unposted.ts'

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
  const logged = found(await readInbound(services.store, id), 'mail')
  if (!isReleasable(logged)) {
    throw new Refusal(
      'conflict',
      `Only held or ignored mail can be released; this was ${logged.status}.`,
    )
  }
  const row = as && as !== logged.sender ? logged : await inItsThread(services.store, logged)
  const target = await targetOf(services.store, row)
  const { email, mayJoin } = authorOf(row, 'state' in target ? target.state : undefined, as)
  if (!email) throw new Refusal('invalid', 'as: name the participant to post this mail as.')

  const { content } = await readUnposted(services, row)
  if (isEmpty(content)) throw new Refusal('conflict', 'The mail has no text and no file.')
  const message = submission(content, email, { ...row, ...fate('released') })
  return postTo(services, target, { ...message, mayJoin }, receipt)
}

/** Ends a held mail's wait without posting it. Its raw copy stays, like that of any rejected mail. */
export async function turnDown(
  services: Services,
  id: string,
  reason: 'declined' | 'discarded',
): Promise<void> {
  const row = found(await readInbound(services.store, id), 'mail')
  if (row.reason === reason) return
  if (row.status !== 'held')
    throw new Refusal('conflict', `Only held mail can be turned down; this was ${row.status}.`)
  const mayTell =
    reason === 'declined' &&
    row.author !== null &&
    row.hasRaw &&
    !isAutoSubmitted((await readUnposted(services, row)).mail)
  await logUnposted(services, { ...row, ...fate(reason) }, { earlier: row, isRetry: true, mayTell })
}

/** Whom to post a logged mail as. The sender of a held one joins the conversation if need be. */
export function authorOf(
  row: InboundRow,
  state: State | undefined,
  as?: string,
): { email: string | undefined; mayJoin: boolean } {
  const named = as ?? normaliseAddress(row.sender ?? '')
  if (!state) return { email: named, mayJoin: true }
  // An alias may have been lost since. Only their own address or link still vouches for the mail then.
  const vouched = !as && row.author === row.owner ? participantAt(state, row.author) : undefined
  const writer = vouched ?? participantWriting(state, named ?? '')
  if (!writer && !as && row.status === 'held') return { email: named, mayJoin: true }
  return { email: (!writer?.removed && writer?.email) || undefined, mayJoin: false }
}
