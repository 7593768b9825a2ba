import { formatBytes } from '../limits.ts'
import {
  type MailBody,
  type OwnLine,
  ownMail,
  type Part,
  partsHtml,
  partsText,
} from './render/frame.ts'
import type { Words } from './render/index.ts'
import { type Losses, notesOn } from './render/notes.ts'
import { cite, fill, type Sentence } from './render/sentence.ts'
import { WORDING, type Wording } from './render/wording.ts'

/** Plain text throughout, already masked for the recipient. */
export interface MailedMessage extends Words, Losses {
  author: string
  created: number
  /** Files that are not attached. */
  fileLinks: { filename: string; size: number; url: string }[]
}

/** What one recipient is told of a conversation. */
export interface Notification {
  messages: MailedMessage[]
  /** About the conversation, such as who has joined. */
  remarks: Sentence[]
  conversationUrl: string
  unsubscribeUrl: string
}

/** A short mail from the service itself. */
export interface Notice {
  heading: Sentence
  paragraphs: Sentence[]
  button?: { label: Sentence; url: string }
  /** Paragraphs below the button. */
  closing?: Sentence[]
}

export function renderNotification(notification: Notification, wording = WORDING): MailBody {
  const parts = partsOf(notification, wording)
  return { text: partsText(parts), html: partsHtml(parts, wording.language) }
}

/** The text part alone. */
export const renderText = (notification: Notification, wording = WORDING): string =>
  partsText(partsOf(notification, wording))

export function renderNotice(notice: Notice, wording = WORDING): MailBody {
  const { heading, paragraphs, button, closing = [] } = notice
  const lines = paragraphs.map(plainLine)
  if (button) lines.push({ sentence: button.label, url: button.url, look: 'button' })
  return ownMail(heading, [...lines, ...closing.map(plainLine)], wording.language)
}

function partsOf(notification: Notification, wording: Wording): Part[] {
  const { messages, remarks, conversationUrl, unsubscribeUrl } = notification
  const ending: OwnLine[] = [
    ...remarks.map(plainLine),
    { sentence: [wording.view], url: conversationUrl, look: 'button' },
    { sentence: [wording.stop], url: unsubscribeUrl, look: 'small' },
  ]
  const [only] = messages
  // From names the author of a single message.
  if (only && messages.length === 1) return [only, [...linesUnder(only, wording), ...ending]]
  const headed = messages.flatMap((message) => [
    [headingOf(message, wording)],
    message,
    linesUnder(message, wording),
  ])
  return [...headed, ending]
}

const plainLine = (sentence: Sentence): OwnLine => ({ sentence })

function headingOf({ author, created }: MailedMessage, wording: Wording): OwnLine {
  const format = { dateStyle: 'medium', timeStyle: 'short', timeZone: 'UTC' } as const
  const time = `${new Date(created).toLocaleString(wording.language, format)} UTC`
  return { sentence: fill(wording.heading, { author: cite(author), time }), look: 'heading' }
}

const linesUnder = (message: MailedMessage, wording: Wording): OwnLine[] => [
  ...notesOn(message, wording).map(plainLine),
  ...message.fileLinks.map(({ filename, size, url }) => ({
    sentence: fill(wording.download, { file: cite(filename), size: formatBytes(size) }),
    url,
  })),
]
