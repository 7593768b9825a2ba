import { postMessage } from '../conversation/posting.ts'
import { digestId, randomId } from '../lib/crypto.ts'
import { MINUTE } from '../lib/time.ts'
import { formatBytes, LIMITS } from '../limits.ts'
import { personalAddress } from '../mail/addresses.ts'
import { fitsBytes } from '../mail/clean-text.ts'
import type { MailFile } from '../mail/types.ts'
import { found, Refusal } from '../refusal.ts'
import type { Services } from '../services.ts'
import { rawKey } from '../store/bucket.ts'
import type { Member, State } from '../store/conversations.ts'
import { readInbound } from '../store/inbound.ts'
import { withinRate } from '../store/rate-windows.ts'
import { fate } from '../store/reasons.ts'
import { once, type Receipt } from '../store/receipts.ts'
import type { InboundRow } from '../store/schema.ts'
import { logUnposted } from './log-entry.ts'
import { PAGE_SOURCE, submission, submit } from './submit.ts'
import { writeVerbatim } from './verbatim.ts'

export const POSTING_RATE = { limit: 30, windowMs: 10 * MINUTE }

export interface PagePost {
  state: State
  member: Member
  text: string
  files: MailFile[]
}

/** The new message's number, or the log entry of a post that waits for review. */
export type Posted = { number: number } | { held: InboundRow }

/** Posts what a participant wrote in a browser. A repeat with the same receipt gets the same answer. */
export async function postFromPage(
  services: Services,
  post: PagePost,
  receipt?: Receipt,
): Promise<Posted> {
  const { config, store } = services
  const { state, member, text, files } = post
  const { conversationId: id, email, position } = member
  checkLimits(post, config.REVIEW_URL ? LIMITS.reviewedFileBytes : LIMITS.requestBytes)
  if (!(await withinRate(store, ['page-post', id, String(position)], POSTING_RATE))) {
    throw new Refusal('rate-limited', 'That is a lot of messages. Wait ten minutes and send again.')
  }
  if (config.REVIEW_URL) return outcomeOf(await postReviewed(services, post, receipt))

  const message = { via: 'page', mayJoin: false, sender: { email }, text, files } as const
  const posted = await once(store, receipt, () =>
    postMessage(services, id, message, receipt, state),
  )
  return { number: found(posted.message, 'message').number }
}

function checkLimits({ text, files }: PagePost, fileBytes: number): void {
  if (!text.trim() && files.length === 0)
    throw new Refusal('invalid', 'Write a message or attach a file.')
  if (!fitsBytes(text, LIMITS.textBytes)) {
    throw new Refusal('too-large', `A message may be at most ${formatBytes(LIMITS.textBytes)}.`)
  }
  if (files.length > LIMITS.attachments) {
    throw new Refusal('limit', `A message holds at most ${LIMITS.attachments} files.`)
  }
  if (files.reduce((sum, { content }) => sum + content.length, 0) > fileBytes) {
    throw new Refusal('too-large', `A message's files may take at most ${formatBytes(fileBytes)}.`)
  }
}

/** A reviewed post has a log entry like a mail, whose id makes a repeat harmless. */
async function postReviewed(
  services: Services,
  post: PagePost,
  receipt: Receipt | undefined,
): Promise<InboundRow> {
  const { config, store } = services
  const { state, member, text, files } = post
  const id = await digestId(PAGE_SOURCE, receipt ? receipt.key + receipt.request : randomId())
  const earlier = receipt && (await readInbound(store, id))
  if (earlier) return earlier

  const entry: InboundRow = {
    ...fate('approved'),
    id,
    received: Date.now(),
    source: PAGE_SOURCE,
    envelopeFrom: null,
    envelopeTo: personalAddress(config, member.conversationId, member.token),
    sender: member.email,
    subject: null,
    size: 0,
    hasRaw: false,
    verbatim: true,
    verdict: 'pass',
    verdictDetail: 'Written in a browser, with their own link or token.',
    conversationId: member.conversationId,
    owner: member.position,
    author: member.position,
    audience: null,
    inbox: null,
    threadKey: null,
    message: null,
    warned: false,
  }
  const outcome = await submit(
    services,
    { state },
    submission({ text, files }, member.email, entry),
  )
  if (!outcome) return found(await readInbound(store, id), 'message')
  // Where the writer sees a refusal and still has their draft, there is nothing to keep.
  if (!outcome.reason.startsWith('review')) return outcome

  const raw = writeVerbatim(entry, post)
  await store.bucket.put(rawKey(id), raw)
  return logUnposted(services, { ...outcome, hasRaw: true, size: raw.length }, { mayTell: false })
}

function outcomeOf(row: InboundRow): Posted {
  if (row.message !== null) return { number: row.message }
  if (row.status === 'held') return { held: row }
  if (row.reason === 'blocked') throw new Refusal('blocked', 'This person is blocked from posting.')
  if (row.reason === 'review-rejected')
    throw new Refusal('review-rejected', 'This message was not accepted.')
  throw new Refusal('closed', 'The conversation is closed.')
}
