import { html } from 'hono/html'

/** What one recipient is told. Every field is plain text, already masked for them. */
export interface Notice {
  appName: string
  subject: string
  author: string
  text: string
  /** Remarks about the message, such as a file that was left out. */
  notes: string[]
  /** Files too large to attach. */
  fileLinks: { label: string; url: string }[]
  conversationUrl: string
  unsubscribeUrl: string
}

/** The first line of every notification. */
export const REPLY_MARKER = '— Write your reply above this line —'

export function renderNotice(notice: Notice): { text: string; html: string } {
  const text = [
    REPLY_MARKER,
    `${notice.author}:`,
    notice.text,
    ...notice.notes,
    `View the whole conversation:\n${notice.conversationUrl}`,
    ...notice.fileLinks.map(({ label, url }) => `${label}:\n${url}`),
    `Stop mail about this conversation:\n${notice.unsubscribeUrl}`,
  ]
  return {
    text: `${text.filter(Boolean).join('\n\n')}\n`,
    html: String(html`<p>${REPLY_MARKER}</p><p>${notice.author}</p><p>${notice.text}</p>`),
  }
}
