import type { Config } from '../config/index.ts'
import type { Phrases } from '../languages/index.ts'
import { inboxAddress } from '../mail/addresses.ts'
import { notesOn } from '../mail/render/notes.ts'
import { cite, fill, type Sentence } from '../mail/render/sentence.ts'
import { type Notice, renderNotice } from '../mail/template.ts'
import type { MailContent } from '../mail/types.ts'
import { members } from '../store/conversations.ts'
import { noticeFor } from '../store/reasons.ts'
import type { InboundRow, MessageRow } from '../store/schema.ts'
import { signedLink } from '../views/links.ts'
import type { Reader } from '../views/reader.ts'

/** A reply to a notice must not become a message, so it comes from an address that takes none. */
export const NO_REPLY = 'no-reply'

/** Asks the owner of a personal address whether a mail from another address was theirs. */
export async function writeQuestion(
  config: Config,
  reader: Reader,
  held: InboundRow,
): Promise<MailContent> {
  const url = await signedLink(config, 'confirm', reader.member, held.id)
  const { question } = reader.phrases
  const about = fill(reader.subject ? question.about : question.plain, {
    subject: cite(reader.subject ?? ''),
    sender: cite(held.sender ?? ''),
  })
  return writeNotice(config, reader.phrases, `question.${held.id}`, question.subject, {
    heading: [question.title],
    paragraphs: [about],
    button: { label: [question.read], url },
    closing: [[question.ignore]],
  })
}

/** Tells a participant why their mail was not posted. Gives nothing if it has been since. */
export async function writeUnposted(
  config: Config,
  reader: Reader,
  jobId: string,
  row: InboundRow,
): Promise<MailContent | undefined> {
  const kind = noticeFor(row.reason)
  return kind && aboutReply(config, reader, jobId, [[reader.phrases.notices[kind]]])
}

/** Tells a participant that their posted mail reached nobody, or lost a file. */
export function writeShortfall(
  config: Config,
  reader: Reader,
  jobId: string,
  message: MessageRow,
): Promise<MailContent> {
  const { alone, fileRefused } = reader.phrases.notices
  const isAlone = members(reader.state).length === 1 && reader.state.participants.length > 1
  const lost = notesOn(reader.message(message), reader.phrases)
  return aboutReply(
    config,
    reader,
    jobId,
    isAlone || lost.length === 0 ? [[alone]] : [[fileRefused], ...lost],
  )
}

async function aboutReply(
  config: Config,
  reader: Reader,
  jobId: string,
  paragraphs: Sentence[],
): Promise<MailContent> {
  const { subject, state, member } = reader
  const { mail } = reader.phrases
  const about = subject ? [fill(mail.about, { subject: cite(subject) })] : []
  const url = state.conversation.link ?? (await signedLink(config, 'page', member))
  return writeNotice(config, reader.phrases, `notice.${jobId}`, mail.notice, {
    heading: [mail.notice],
    paragraphs: [...paragraphs, ...about],
    button: { label: [mail.open], url },
  })
}

/** A short mail from the service itself. `id` starts its Message-ID, and is the same on each try. */
const writeNotice = (
  config: Config,
  phrases: Phrases,
  id: string,
  subject: string,
  notice: Notice,
): MailContent => ({
  from: { name: config.APP_NAME, email: inboxAddress(config, NO_REPLY) },
  subject,
  ...renderNotice(notice, { phrases, brand: config }),
  headers: { 'Message-ID': `<${id}@${config.MAIL_DOMAIN}>` },
  files: [],
})
