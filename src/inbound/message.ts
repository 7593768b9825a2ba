import type { Config } from '../config/index.ts'
import type { NewMessage } from '../conversation/posting.ts'
import { LIMITS } from '../limits.ts'
import { readThreadIds } from '../mail/addresses.ts'
import { cutText } from '../mail/clean-text.ts'
import { extractReply, plainBody } from '../mail/reply/index.ts'
import type { ParsedMail } from '../mail/types.ts'
import type { State } from '../store/conversations.ts'
import type { MessageRow, ParticipantRow } from '../store/schema.ts'

/** What a mail gives to a message. */
export type Content = Pick<
  NewMessage,
  'subject' | 'text' | 'quoted' | 'truncated' | 'files' | 'omitted'
>

/** The conversation that a mail answers. */
export interface Answered {
  state: State
  /** Whose notification it would quote: the owner of the address, or else its author. */
  recipient: ParticipantRow | undefined
  quotable: MessageRow[]
}

/** The messages that a mail may answer. Where Message-ID was replaced, it is the next after our last. */
export function answeredNumbers(mail: ParsedMail, conversationId: string): number[] {
  const numbers = readThreadIds(mail.references).flatMap(({ id, number }) =>
    id === conversationId ? number : [],
  )
  const last = numbers.reduce((a, b) => Math.max(a, b), 0)
  return [last, last + 1]
}

/** What a mail says that is new. A first mail quotes nothing of ours, and may be only a subject. */
export async function readContent(
  config: Config,
  mail: ParsedMail,
  answered: Answered | undefined,
): Promise<Content> {
  if (!answered) return wholeContent(mail)
  const { MAIL_DOMAIN: mailDomain, PUBLIC_URL: publicUrl, APP_NAME: appName } = config
  const sent = answered.quotable
    .toSorted((a, b) => b.number - a.number)
    .flatMap(({ text }) => text || [])
  return contentOf(mail, extractReply(mail, { mailDomain, publicUrl, appName, sent }))
}

/** All of a mail, with nothing taken for a quote. */
export const wholeContent = (mail: ParsedMail): Content =>
  contentOf(mail, plainBody(mail).trim() || (mail.files.length > 0 ? '' : mail.subject))

export const isEmpty = ({ text, quoted, files }: Content): boolean =>
  !text && !quoted && files.length === 0

const contentOf = (mail: ParsedMail, text: string): Content => ({
  subject: cutText(mail.subject, LIMITS.subjectLength),
  // The conversation makes the final cut, after it has removed secrets; this one bounds the call.
  text: cutText(text, 2 * LIMITS.textBytes),
  truncated: mail.overlong,
  files: mail.files,
})
