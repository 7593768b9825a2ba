import type { Config } from '../config/index.ts'
import { inboxAddress } from '../mail/addresses.ts'
import { cite, fill } from '../mail/render/sentence.ts'
import { WORDING } from '../mail/render/wording.ts'
import { type Notice, renderNotice } from '../mail/template.ts'
import type { MailContent } from '../mail/types.ts'
import type { InboundRow } from '../store/schema.ts'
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
  const question = fill(reader.subject ? WORDING.question : WORDING.questionWithoutSubject, {
    subject: cite(reader.subject ?? ''),
    sender: cite(held.sender ?? ''),
  })
  return writeNotice(config, `question.${held.id}`, WORDING.questionSubject, {
    heading: [WORDING.questionHeading],
    paragraphs: [question],
    button: { label: [WORDING.questionYes], url },
    closing: [[WORDING.questionNo]],
  })
}

/** A short mail from the service itself. `id` starts its Message-ID, and is the same on each try. */
export const writeNotice = (
  config: Config,
  id: string,
  subject: string,
  notice: Notice,
): MailContent => ({
  from: { name: config.APP_NAME, email: inboxAddress(config, NO_REPLY) },
  subject,
  ...renderNotice(notice),
  headers: { 'Message-ID': `<${id}@${config.MAIL_DOMAIN}>` },
  files: [],
})
