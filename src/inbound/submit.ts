import { type NewMessage, postMessage } from '../conversation/posting.ts'
import { isAtCap } from '../conversation/rules/rate-caps.ts'
import { withoutSecrets } from '../conversation/secrets.ts'
import { finalRefusal, type RefusalCode } from '../refusal.ts'
import type { Services } from '../services.ts'
import type { Snapshot, State } from '../store/conversations.ts'
import { wasPosted } from '../store/messages.ts'
import { readPerson } from '../store/people.ts'
import { fate, type Reason } from '../store/reasons.ts'
import type { Receipt } from '../store/receipts.ts'
import type { InboundRow, InboxRow } from '../store/schema.ts'
import { reviewData } from '../views/review.ts'
import { isWithinInboxCaps, startAtInbox } from './inbox.ts'
import type { Content } from './message.ts'
import { askReviewer } from './review.ts'

export type Target = { inbox: InboxRow } | { state: State }

/** A message that has a log entry. */
export type Submission = NewMessage & { sender: { email: string }; inbound: InboundRow }

/** The source, in the log, of a post that did not come by mail. */
export const PAGE_SOURCE = 'page'

/** The message that a logged mail or post makes, as the person with this address. */
export const submission = (content: Content, email: string, inbound: InboundRow): Submission => ({
  ...content,
  via: inbound.source === PAGE_SOURCE ? 'page' : 'mail',
  sender: { email },
  mayJoin: false,
  audience: inbound.audience,
  inbound,
})

/** Posts with no review and no cap, as when the application releases a mail. */
export const postTo = (
  services: Services,
  target: Target,
  message: Submission,
  receipt?: Receipt,
): Promise<Snapshot> =>
  'inbox' in target
    ? startAtInbox(services, target.inbox, message, receipt)
    : postMessage(services, target.state.conversation.id, message, receipt, target.state)

/** What the conversation's own refusals mean for a mail. It has the last word, under its lock. */
const REFUSED_AS: Partial<Record<RefusalCode, Reason>> = {
  'rate-limited': 'rate-limited',
  closed: 'closed',
  blocked: 'blocked',
  limit: 'full',
  invalid: 'not-a-participant',
  'not-found': 'removed-participant',
}

const REVIEWED_AS = { hold: 'review', reject: 'review-rejected' } as const

/**
 * The way of every message that the application did not post: past the rate caps and the reviewer,
 * to the conversation. Gives its log entry as things turned out, which is stored only if it was
 * posted, or nothing if another copy was posted meanwhile. No lock is held while the reviewer thinks.
 */
export async function submit(
  services: Services,
  target: Target,
  given: Submission,
): Promise<InboundRow | undefined> {
  const { config, store } = services
  const entry = given.inbound
  const notPosted = (reason: Reason): InboundRow => ({ ...entry, ...fate(reason) })
  const isOverCap = async (): Promise<boolean> =>
    'inbox' in target
      ? !(await isWithinInboxCaps(services, target.inbox, given))
      : isAtCap(config, target.state.conversation, entry.author)
  if ('state' in target && target.state.conversation.status === 'closed') return notPosted('closed')
  if (given.capped && (await isOverCap())) return notPosted('rate-limited')

  let message = given
  if (config.REVIEW_URL) {
    const person = await readPerson(store, given.sender.email)
    if (person?.blocked) return notPosted('blocked')
    const state = 'state' in target ? target.state : undefined
    const safe = (text: string): string => withoutSecrets(config, state, text)
    const review = await askReviewer(
      config,
      entry.id,
      reviewData(config, state, given, person, safe),
    )
    if (!review) return notPosted('review-unavailable')
    if (review.action !== 'post') return notPosted(REVIEWED_AS[review.action])
    // What the reviewer took out of the text must not get through in `quoted`.
    if (typeof review.text === 'string')
      message = { ...given, text: review.text, quoted: null, truncated: false }
    if (!message.text.trim() && !message.quoted && message.files.length === 0)
      return notPosted('review')
  }

  try {
    const posted = await postTo(services, target, message)
    return {
      ...entry,
      conversationId: posted.conversation.id,
      message: posted.conversation.messageCount,
    }
  } catch (error) {
    const code = finalRefusal(error)
    if (code && (await wasPosted(store, entry.id))) return undefined
    const reason = code && REFUSED_AS[code]
    if (!reason) throw error
    return notPosted(reason)
  }
}
