import { formatBytes } from '../limits.ts'
import { personalAddress, threadId } from '../mail/addresses.ts'
import { cutText } from '../mail/clean-text.ts'
import { renderNotification } from '../mail/template.ts'
import type { MailContent } from '../mail/types.ts'
import type { Services } from '../services.ts'
import type { MessageRow } from '../store/schema.ts'
import { fileLink, signedLink } from '../views/links.ts'
import { notesOn, type Reader } from '../views/reader.ts'
import { sortFiles } from './attachments.ts'

/** With the root, these keep References far below the providers' header limits. */
const RECENT_REFERENCES = 3
const SUBJECT_BYTES = 900

export async function writeNotification(
  services: Services,
  reader: Reader,
  message: MessageRow,
): Promise<MailContent> {
  const { config } = services
  const { member, state } = reader
  const seen = reader.message(message)
  const page = await signedLink(config, 'page', member)
  const unsubscribeUrl = await signedLink(config, 'unsubscribe', member)
  const subject = cutText(
    reader.subject ?? `Your conversation on ${config.APP_NAME}`,
    SUBJECT_BYTES,
  )
  const { attached, linked } = await sortFiles(services, reader, message, seen.files)

  const idOf = (number: number): string =>
    threadId(config, member.conversationId, member.token, number)
  const earlier = Array.from({ length: RECENT_REFERENCES }, (_, back) => message.number - back - 1)
  const references = [0, ...earlier.filter((number) => number > 0).reverse()]
  const isReply = message.number > 1 && !/^re:/i.test(subject)

  return {
    from: {
      name: `${seen.author} via ${config.APP_NAME}`,
      email: personalAddress(config, member.conversationId, member.token),
    },
    subject: isReply ? `Re: ${subject}` : subject,
    ...renderNotification({
      appName: config.APP_NAME,
      subject,
      author: seen.author,
      text: seen.text,
      notes: notesOn(seen),
      fileLinks: linked.map((file) => ({
        label: `${file.filename} (${formatBytes(file.size)})`,
        url: fileLink(page, message.number, file.index),
      })),
      conversationUrl: state.conversation.link ?? page,
      unsubscribeUrl,
    }),
    headers: {
      'Message-ID': idOf(message.number),
      'In-Reply-To': idOf(message.number - 1),
      References: references.map(idOf).join(' '),
      'List-Unsubscribe': `<${unsubscribeUrl}>`,
      'List-Unsubscribe-Post': 'List-Unsubscribe=One-Click',
    },
    files: attached,
  }
}
