import { type Evidence, partsOf, RETURNED_PART, statusFields } from './evidence.ts'
import * as words from './vocabulary.ts'

type Sign = [name: string, weight: number, shows: (evidence: Evidence) => boolean]

/** A bounce names the failure in its first lines; a person may come to one later. */
const OPENING_LENGTH = 800

const SENDER_SIGNS: Sign[] = [
  ['postmaster or no-reply', 2, ({ sender }) => words.POSTMASTER_ADDRESS.test(sender)],
  ["an administrator's address", 1, ({ sender }) => words.ADMIN_ADDRESS.test(sender)],
]

const hasBounceSubject = ({ subject }: Evidence): boolean =>
  words.BOUNCE_SUBJECT.test(subject) && !words.REPLY_SUBJECT.test(subject)

const PROSE_SIGNS: Sign[] = [
  ["a bounce's subject", 2, hasBounceSubject],
  ['words of failure', 1, ({ notice }) => words.FAILURE_TEXT.test(notice.slice(0, OPENING_LENGTH))],
]

const SERVER_SIGNS: Sign[] = [
  ['delivery status fields', 2, (evidence) => statusFields(evidence) !== ''],
  [
    'a form letter under that subject',
    4,
    (evidence) =>
      hasBounceSubject(evidence) &&
      words.FORM_LETTER.test(evidence.notice.slice(0, OPENING_LENGTH)),
  ],
  [
    'a reply code',
    1,
    ({ notice }) => notice.split('\n').some((line) => words.SMTP_REPLY.test(line)),
  ],
  [
    'an address on a line of its own',
    1,
    ({ notice }) => /^[ \t]{0,12}(?:rcpt to: ?|recipient: ?)?<?[^\s@]{1,64}@\S+$/m.test(notice),
  ],
  [
    'the returned mail',
    1,
    (evidence) =>
      /^\W{0,8}(?:received|message-id):/m.test(evidence.returned) ||
      partsOf(evidence, RETURNED_PART).length > 0,
  ],
]

const HUMAN_SIGNS: Sign[] = [
  ['a delivery of goods', 2, ({ subject, notice }) => words.GOODS.test(`${subject} ${notice}`)],
  ['a reply', 1, ({ subject }) => words.REPLY_SUBJECT.test(subject)],
  [
    'written in a mail program',
    3,
    ({ header }) => words.MAIL_CLIENT.test(header('user-agent') ?? header('x-mailer') ?? ''),
  ],
  [
    'a personal voice',
    3,
    ({ notice }) => words.PERSONAL_TEXT.test(notice.slice(0, OPENING_LENGTH)),
  ],
]

/** The score that is needed, by what is known of the sender. */
const ENOUGH = { automatic: 2, role: 4, anyone: 7 }

const weigh = (signs: Sign[], evidence: Evidence): number =>
  signs.reduce((sum, [, weight, shows]) => sum + (shows(evidence) ? weight : 0), 0)

/** For notices in no standard form. No one sign is enough, since people write about bounces too. */
export function readsAsBounce(evidence: Evidence, isAutomatic: boolean): boolean {
  const ofServer = weigh(SERVER_SIGNS, evidence)
  const content = weigh(PROSE_SIGNS, evidence) + ofServer
  if (content === 0) return false
  const sender = weigh(SENDER_SIGNS, evidence)
  if (isAutomatic) return content + sender >= ENOUGH.automatic
  if (words.FORWARD_SUBJECT.test(evidence.subject)) return false

  const admitsIt = words.SPEAKS_AS_MACHINE.test(evidence.notice) ? 1 : 0
  // A shop's admin@ writes of failed deliveries too, but not with a server's codes and headers.
  const isOnlyProse = ofServer + admitsIt === 0
  if (isOnlyProse && !words.POSTMASTER_ADDRESS.test(evidence.sender)) return false
  const score = content + sender + admitsIt - weigh(HUMAN_SIGNS, evidence)
  return score >= (sender > 0 ? ENOUGH.role : ENOUGH.anyone)
}
