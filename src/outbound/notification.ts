import { formatBytes } from '../limits.ts'
import { personalAddress, threadId } from '../mail/addresses.ts'
import { cutText } from '../mail/clean-text.ts'
import { renderNotice } from '../mail/template.ts'
import type { MailFile, OutgoingMail } from '../mail/types.ts'
import { senderFor } from '../providers/index.ts'
import type { Services } from '../services.ts'
import type { MessageRow } from '../store/schema.ts'
import { fileLink, signedLink } from '../views/links.ts'
import { notesOn, type Reader, type SeenFile } from '../views/reader.ts'

/** The parts of a mail that depend on its kind. */
export type Letter = Omit<OutgoingMail, 'to' | 'replyTo' | 'date'>

/** With the root, these keep References far below the providers' header limits. */
const RECENT_REFERENCES = 3
const SUBJECT_BYTES = 900
/** Base64 with line ends. */
const ENCODED = 1.37
/** Headers, the template and the links. */
const FRAME_BYTES = 64 * 1024
/** A character in the text part and again, at worst escaped, in the HTML. */
const BYTES_PER_CHARACTER = 9

export async function writeNotification(
  services: Services,
  reader: Reader,
  message: MessageRow,
): Promise<Letter> {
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
    ...renderNotice({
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

/** Attaches the files that fit the provider's limit; the rest go as links. */
async function sortFiles(
  { config, store }: Services,
  reader: Reader,
  message: MessageRow,
  files: SeenFile[],
): Promise<{ attached: MailFile[]; linked: SeenFile[] }> {
  const taken = FRAME_BYTES + message.size * BYTES_PER_CHARACTER
  let room = senderFor(config).maxBytes / ENCODED - taken
  const attached: MailFile[] = []
  const linked: SeenFile[] = []
  for (const file of files) {
    const body = file.size <= room ? await reader.fileContent(store, message, file) : undefined
    const content = body && (await new Response(body).bytes())
    if (content && content.length > 0 && content.length <= room) {
      attached.push({ filename: file.filename, contentType: file.contentType, content })
      room -= content.length
    } else {
      linked.push(file)
    }
  }
  return { attached, linked }
}
