import type { Resources } from '../bindings.ts'
import type { Config } from '../config/index.ts'
import { personalAddress, threadId } from '../mail/addresses.ts'
import { cutText } from '../mail/clean-text.ts'
import { fill, sentenceText } from '../mail/render/sentence.ts'
import { WORDING } from '../mail/render/wording.ts'
import { type Notification, renderNotification, renderText } from '../mail/template.ts'
import type { MailContent } from '../mail/types.ts'
import type { MessageRow } from '../store/schema.ts'
import { fileLink, signedLink } from '../views/links.ts'
import type { Reader, SeenFile, SeenMessage } from '../views/reader.ts'
import { sortFiles } from './attachments.ts'

/** With the root, these keep References far below the providers' header limits. */
const RECENT_REFERENCES = 3
const SUBJECT_BYTES = 900

export async function writeNotification(
  { config, store }: Pick<Resources, 'config' | 'store'>,
  reader: Reader,
  message: MessageRow,
  linksOnly = false,
): Promise<MailContent> {
  const { member } = reader
  const app = config.APP_NAME
  const seen = reader.message(message)
  const subject = cutText(
    reader.subject ?? sentenceText(fill(WORDING.defaultSubject, { app })),
    SUBJECT_BYTES,
  )
  const { attached, linked } = await sortFiles(
    { config, store },
    reader,
    message,
    seen.files,
    linksOnly,
  )
  const notification = await describe(config, reader, seen, linked)

  const idOf = (number: number): string =>
    threadId(config, member.conversationId, member.token, number)
  const earlier = Array.from({ length: RECENT_REFERENCES }, (_, back) => message.number - back - 1)
  const references = [0, ...earlier.filter((number) => number > 0).reverse()]
  const isReply = message.number > 1 && !/^re:/i.test(subject)

  return {
    from: {
      name: sentenceText(fill(WORDING.sender, { author: seen.author, app })),
      email: personalAddress(config, member.conversationId, member.token),
    },
    subject: isReply ? `Re: ${subject}` : subject,
    ...renderNotification(notification),
    headers: {
      'Message-ID': idOf(message.number),
      'In-Reply-To': idOf(message.number - 1),
      References: references.map(idOf).join(' '),
      'List-Unsubscribe': `<${notification.unsubscribeUrl}>`,
      'List-Unsubscribe-Post': 'List-Unsubscribe=One-Click',
    },
    files: attached,
  }
}

/**
 * All the words that this reader's notification of the message could hold: its text part, with
 * every file as a link. It reads nothing from storage.
 */
export async function notificationText(
  config: Config,
  reader: Reader,
  message: MessageRow,
): Promise<string> {
  const seen = reader.message(message)
  return renderText(await describe(config, reader, seen, seen.files))
}

async function describe(
  config: Config,
  { member, state }: Reader,
  seen: SeenMessage,
  linked: SeenFile[],
): Promise<Notification> {
  const page = await signedLink(config, 'page', member)
  const fileLinks = linked.map((file) => ({
    ...file,
    url: fileLink(page, seen.number, file.index),
  }))
  return {
    messages: [{ ...seen, fileLinks }],
    remarks: [],
    conversationUrl: state.conversation.link ?? page,
    unsubscribeUrl: await signedLink(config, 'unsubscribe', member),
  }
}
