import { html } from 'hono/html'
import type { Config } from '../config/index.ts'
import { inboxAddress } from '../mail/addresses.ts'
import { mailDocument, STYLE } from '../mail/template.ts'
import type { MailContent } from '../mail/types.ts'
import type { InboundRow } from '../store/schema.ts'
import { signedLink } from '../views/links.ts'
import type { Reader } from '../views/reader.ts'

/** A reply to the question must not become a message, so it comes from an address that takes none. */
export const NO_REPLY = 'no-reply'

/** Asks the owner of a personal address whether a mail from another address was theirs. */
export async function writeQuestion(
  config: Config,
  reader: Reader,
  held: InboundRow,
): Promise<MailContent> {
  const url = await signedLink(config, 'confirm', reader.member, held.id)
  const about = reader.subject ? `“${reader.subject}”` : 'your conversation'
  const unknown = 'which we do not know as your address. It has not been posted.'
  const ifYes = 'If it was you, read it and confirm'
  const ifNot = 'If it was not you, do nothing: nobody else will see it.'
  const body = html`<div style="${STYLE.page}">
<h1 style="font-size:20px">Was this you?</h1>
<p>A reply to <bdi>${about}</bdi> came from <bdi><strong>${held.sender}</strong></bdi>, ${unknown}</p>
<p style="${STYLE.action}"><a href="${url}" style="${STYLE.button}">${ifYes}</a></p>
<p>${ifNot}</p>
</div>`
  return {
    from: { name: config.APP_NAME, email: inboxAddress(config, NO_REPLY) },
    subject: 'Was this you? A reply is waiting',
    text: `A reply to ${about} came from ${held.sender}, ${unknown}\n\n${ifYes}:\n${url}\n\n${ifNot}\n`,
    html: mailDocument(body),
    headers: { 'Message-ID': `<question.${held.id}@${config.MAIL_DOMAIN}>` },
    files: [],
  }
}
