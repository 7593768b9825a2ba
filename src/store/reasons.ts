import { formatBytes, LIMITS } from '../limits.ts'
import type { InboundRow } from './schema.ts'

type Status = InboundRow['status']

/** Every fate of a mail: its status, and what it means to someone reading the log. */
const REASONS = {
  'from-owner': ['posted', 'From the owner of the personal address that it was sent to.'],
  'from-participant': ['posted', 'From a participant.'],
  'new-conversation': ['posted', 'It started a conversation at an inbox.'],
  confirmed: ['posted', 'The owner of the personal address confirmed that it was theirs.'],
  released: ['posted', 'Released by the application or the operator.'],
  'cap-lifted': ['posted', 'It waited until the rate cap allowed it.'],
  approved: ['posted', 'The reviewer let it through.'],

  'unknown-sender': [
    'held',
    "Sent to a participant's personal address from an address that is not in the conversation. They can confirm it, or you can release it.",
  ],
  'others-alias': [
    'held',
    "Sent to one participant's personal address from another's alias. Release it as whichever of them wrote it.",
  ],
  'unverified-sender': [
    'held',
    'Neither DKIM nor SPF vouched for the From address. Release it if it is genuine.',
  ],
  'failed-authentication': [
    'held',
    'It failed DMARC, so From may be forged. Release it only if it is genuine.',
  ],
  'dns-unavailable': [
    'held',
    'Its DKIM key could not be fetched. It is checked again by itself for three days.',
  ],
  'no-sender': [
    'held',
    'It has no single From address. Release it as a participant if it is theirs.',
  ],
  'rate-limited': [
    'held',
    'Too many mails came within an hour. It is posted when the cap allows, unless they keep coming.',
  ],
  looping: [
    'held',
    'Its sender keeps reaching the rate cap, or repeats itself. Release it if a person wrote it.',
  ],
  disowned: [
    'held',
    'The owner of the personal address that it was sent to says that somebody else wrote it.',
  ],
  spam: ['held', 'The server that received it marked it as spam. Release it if it is genuine.'],
  review: ['held', 'The reviewer asked for it to be held. Release it to post it.'],
  'review-unavailable': [
    'held',
    'The reviewer gave no valid answer in time. It is asked again by itself.',
  ],
  unreadable: ['held', 'Its body could not be read. Look at the raw copy.'],

  'auto-reply': ['ignored', 'An automatic reply. Release it if a person wrote it.'],
  bounce: ['ignored', 'A delivery report.'],
  complaint: ['ignored', 'A spam complaint.'],
  receipt: ['ignored', 'A read receipt.'],
  reaction: ['ignored', 'An emoji reaction.'],
  'own-mail': ['ignored', 'One of our own mails came back. Look for a forwarding rule.'],
  empty: ['ignored', 'It has no new text and no file. Release it to post its whole text.'],

  'unknown-address': [
    'rejected',
    'No conversation, participant or inbox has the address that it was sent to.',
  ],
  'not-a-participant': [
    'rejected',
    'Sent to the shared address by somebody who is not a participant. Add them, or give a participant this alias.',
  ],
  'removed-participant': [
    'rejected',
    'From a participant who was removed, or to their personal address.',
  ],
  closed: [
    'rejected',
    'The conversation is closed. Reopen it to take mail again, and to release this.',
  ],
  blocked: ['rejected', 'Its sender is blocked.'],
  'review-rejected': ['rejected', 'The reviewer rejected it.'],
  declined: ['rejected', 'The operator rejected it, and its writer may see that.'],
  discarded: ['rejected', 'The operator discarded it, without a word to its writer.'],
  full: ['rejected', 'The conversation has reached its limit of messages. Start another.'],
  'too-large': ['rejected', `It is larger than ${formatBytes(LIMITS.mailBytes)}.`],
} as const satisfies Record<string, readonly [Status, string]>

export type Reason = keyof typeof REASONS

/** Somebody has said no to the mail, and a later copy of it changes nothing. */
export const TURNED_DOWN = ['review-rejected', 'declined', 'discarded'] satisfies Reason[]

export function fate(reason: Reason): Pick<InboundRow, 'status' | 'reason' | 'detail'> {
  const [status, detail] = REASONS[reason]
  return { status, reason, detail }
}

/** What a rejected mail's sender is told. It does not say whether the conversation exists. */
export const refusalFor = (reason: string): string =>
  reason === 'too-large'
    ? `This mail is larger than ${formatBytes(LIMITS.mailBytes)}.`
    : 'This address does not accept this mail. The conversation may have ended.'

/** The fates that a participant is told of when their own mail meets one, by what they are told. */
export const NOTICES = {
  'unverified-sender': 'unverified',
  'failed-authentication': 'unverified',
  'others-alias': 'unverified',
  'no-sender': 'unverified',
  'dns-unavailable': 'delayed',
  'review-unavailable': 'delayed',
  'rate-limited': 'tooMany',
  looping: 'held',
  review: 'held',
  unreadable: 'unreadable',
  empty: 'empty',
  closed: 'closed',
  full: 'closed',
  'too-large': 'tooLarge',
  'review-rejected': 'refused',
  declined: 'refused',
} as const satisfies Partial<Record<Reason, string>>

export type NoticeKind = (typeof NOTICES)[keyof typeof NOTICES]

export const noticeFor = (reason: string): NoticeKind | undefined =>
  NOTICES[reason as keyof typeof NOTICES]
