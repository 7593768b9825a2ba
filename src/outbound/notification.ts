import type { Resources } from '../bindings.ts'
import type { Config } from '../config/index.ts'
import { say } from '../languages/format.ts'
import { personalAddress, threadId } from '../mail/addresses.ts'
import { cutText } from '../mail/clean-text.ts'
import { noteToken } from '../mail/note-token.ts'
import { cite, fill } from '../mail/render/sentence.ts'
import { type Notification, renderNotification, renderText } from '../mail/template.ts'
import type { MailContent } from '../mail/types.ts'
import { found } from '../refusal.ts'
import { memberAt } from '../store/conversations.ts'
import type { MessageRow } from '../store/schema.ts'
import { fileLink, signedLink } from '../views/links.ts'
import type { Reader, SeenMessage } from '../views/reader.ts'
import { attachFiles } from './attachments.ts'

/** With the root, these keep References far below the providers' header limits. */
const RECENT_REFERENCES = 3
const SUBJECT_BYTES = 900

/** What one mail tells its reader. */
export interface Contents {
  /** In order, and all with the same audience. */
  messages: MessageRow[]
  /** The positions of those who have joined since the reader was last mailed. */
  newcomers: number[]
}

/** Files that the provider does not take go as links, and with `linksOnly` all do. */
export async function writeNotification(
  { config, store }: Pick<Resources, 'config' | 'store'>,
  reader: Reader,
  { messages, newcomers }: Contents,
  linksOnly: boolean,
): Promise<MailContent> {
  const { conversationId, token } = reader.member
  const { phrases } = reader
  const app = config.APP_NAME
  const { number, audience } = found(messages.at(-1), 'message')
  const subject = cutText(reader.subject ?? say(phrases.mail.subject, { app }), SUBJECT_BYTES)
  const pairs = messages.map((row) => ({ row, seen: reader.message(row) }))
  const seen = pairs.map((pair) => pair.seen)
  const attached = await attachFiles({ config, store }, reader, linksOnly ? [] : pairs)
  const notification = await describe(config, reader, seen, newcomers, attached)

  const idOf = (each: number): string => threadId(config, conversationId, token, each)
  const earlier = Array.from({ length: RECENT_REFERENCES }, (_, back) => number - back - 1)
  const references = [0, ...earlier.filter((each) => each > 0).reverse()]
  const isReply = messages[0]?.number !== 1 && !/^re:/i.test(subject)
  const [author = app, ...others] = new Set(seen.map((message) => message.author))
  const isFromOne = others.length === 0 && author !== app

  return {
    from: {
      name: isFromOne ? say(phrases.mail.sender, { author, app }) : app,
      email: personalAddress(
        config,
        conversationId,
        audience ? await noteToken(token, number) : token,
      ),
    },
    subject: isReply ? `Re: ${subject}` : subject,
    ...renderNotification(notification, { phrases, brand: config }),
    headers: {
      'Message-ID': idOf(number),
      'In-Reply-To': idOf(number - 1),
      References: references.map(idOf).join(' '),
      'List-Unsubscribe': `<${notification.unsubscribeUrl}>`,
      'List-Unsubscribe-Post': 'List-Unsubscribe=One-Click',
    },
    files: [...attached.values()],
  }
}

/**
 * All the words that this reader's mail with these contents could hold: its text part, with every
 * file as a link. It reads nothing from storage.
 */
export async function notificationText(
  config: Config,
  reader: Reader,
  { messages, newcomers }: Contents,
): Promise<string> {
  const seen = messages.map((row) => reader.message(row))
  const notification = await describe(config, reader, seen, newcomers, new Map())
  return renderText(notification, { phrases: reader.phrases, brand: config })
}

async function describe(
  config: Config,
  reader: Reader,
  seen: SeenMessage[],
  newcomers: number[],
  attached: ReadonlyMap<string, unknown>,
): Promise<Notification> {
  const { member, state, phrases } = reader
  const messages = seen.map(async (message) => {
    const linked = message.files.filter(({ key }) => !attached.has(key))
    const links = linked.map(async (file) => ({
      ...file,
      url: await fileLink(config, member, message.number, file.index),
    }))
    return { ...message, fileLinks: await Promise.all(links) }
  })
  const audience = seen[0]?.audience
  const names =
    audience && new Intl.ListFormat(phrases.locale, { style: 'narrow' }).format(audience)
  const present = newcomers.filter((position) => memberAt(state, position))
  return {
    messages: await Promise.all(messages),
    remarks: [
      ...(names ? [fill(phrases.mail.note, { names: cite(names) })] : []),
      ...present.map((position) => fill(phrases.joined, { name: cite(reader.nameOf(position)) })),
    ],
    conversationUrl: state.conversation.link ?? (await signedLink(config, 'page', member)),
    unsubscribeUrl: await signedLink(config, 'unsubscribe', member),
  }
}
