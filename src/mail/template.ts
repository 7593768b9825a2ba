import { formatSize, formatUtc } from '../languages/format.ts'
import { ENGLISH, type Phrases } from '../languages/index.ts'
import {
  footerOf,
  type MailBody,
  type OwnLine,
  ownMail,
  type Part,
  partsHtml,
  partsText,
  type Stationery,
} from './render/frame.ts'
import type { Words } from './render/index.ts'
import { type Losses, notesOn } from './render/notes.ts'
import { cite, fill, type Sentence } from './render/sentence.ts'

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

const PLAIN: Stationery = { phrases: ENGLISH, brand: {} }

export function renderNotification(notification: Notification, stationery = PLAIN): MailBody {
  const parts = partsOf(notification, stationery)
  return { text: partsText(parts), html: partsHtml(parts, stationery) }
}

/** The text part, and what a client that quotes the HTML part as text puts in the logo's place. */
export function renderText(notification: Notification, stationery = PLAIN): string {
  const parts = partsOf(notification, stationery)
  const url = stationery.brand.BRAND_LOGO_URL
  const [last] = parts.slice(-1)
  if (url && Array.isArray(last)) {
    const name = new URL(url).pathname.split('/').at(-1)
    last.unshift(plainLine([`[${url}]`]), plainLine([`<${name}>`]))
  }
  return partsText(parts)
}

export function renderNotice(notice: Notice, stationery = PLAIN): MailBody {
  const { heading, paragraphs, button, closing = [] } = notice
  const lines = paragraphs.map(plainLine)
  if (button) lines.push({ sentence: button.label, url: button.url, look: 'button' })
  return ownMail(
    heading,
    [...lines, ...closing.map(plainLine), ...footerOf(stationery.brand)],
    stationery,
  )
}

function partsOf(notification: Notification, { phrases, brand }: Stationery): Part[] {
  const { messages, remarks, conversationUrl, unsubscribeUrl } = notification
  const ending: OwnLine[] = [
    ...remarks.map(plainLine),
    { sentence: [phrases.mail.view], url: conversationUrl, look: 'button' },
    { sentence: [phrases.mail.stop], url: unsubscribeUrl, look: 'small' },
    ...footerOf(brand),
  ]
  const [only] = messages
  // From names the author of a single message.
  if (only && messages.length === 1) return [only, [...linesUnder(only, phrases), ...ending]]
  const headed = messages.flatMap((message) => [
    [headingOf(message, phrases)],
    message,
    linesUnder(message, phrases),
  ])
  return [...headed, ending]
}

const plainLine = (sentence: Sentence): OwnLine => ({ sentence })

function headingOf({ author, created }: MailedMessage, phrases: Phrases): OwnLine {
  return { sentence: [cite(author), ` · ${formatUtc(created, phrases.locale)}`], look: 'heading' }
}

const linesUnder = (message: MailedMessage, phrases: Phrases): OwnLine[] => [
  ...notesOn(message, phrases).map(plainLine),
  ...message.fileLinks.map(({ filename, size, url }) => ({
    sentence: fill(phrases.mail.download, {
      file: cite(filename),
      size: formatSize(size, phrases.locale),
    }),
    url,
  })),
]
