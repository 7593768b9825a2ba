import { html, raw } from 'hono/html'

/** What one recipient is told. Every field is plain text, already masked for them. */
export interface Notification {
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

/**
 * The fixed words, the same in both parts. They are how a quoted notification is recognised, so
 * after a change here, replies to earlier mail are read by their structure alone.
 */
export const WORDING = {
  marker: 'Write your reply above this line',
  wrote: 'wrote:',
  note: 'Note from',
  view: 'View the whole conversation',
  download: 'Download',
  stop: 'Stop mail about this conversation',
} as const

/** The first line of every notification. */
export const REPLY_MARKER = `— ${WORDING.marker} —`

/** Takes no room, but fills an inbox's preview so that the marker stays out of it. */
export const PREVIEW_FILLER = '\u034f\u200c\u00a0'
const PREVIEW_LENGTH = 140

// Text and background colours are left to the mail client, which knows its own dark theme.
export const STYLE = {
  page: "max-width:600px;margin:0 auto;padding:16px;font:16px/1.5 -apple-system,'Segoe UI',Roboto,Helvetica,Arial,sans-serif;overflow-wrap:anywhere;word-break:break-word",
  preview: 'display:none;max-height:0;overflow:hidden;mso-hide:all',
  marker: 'margin:0 0 24px;font-size:12px;text-align:center;opacity:.7',
  author: 'margin:0 0 12px',
  message: 'margin:0 0 24px',
  note: 'margin:0 0 16px;padding:8px 12px;border:1px solid #b7791f;border-radius:6px;font-size:14px',
  action: 'margin:0 0 24px',
  button:
    'display:inline-block;padding:11px 20px;border-radius:6px;background:#1d5fd1;color:#ffffff;font-size:15px;font-weight:600;text-decoration:none',
  file: 'margin:0 0 12px;font-size:14px',
  footer: 'margin:24px 0 0;padding-top:12px;border-top:1px solid #bbbbbb;font-size:13px;opacity:.7',
  link: 'color:inherit',
}

export function renderNotification(notification: Notification): { text: string; html: string } {
  return { text: renderText(notification), html: renderHtml(notification) }
}

export function renderText(notification: Omit<Notification, 'subject'>): string {
  const paragraphs = [
    REPLY_MARKER,
    `${oneLine(notification.author)} ${WORDING.wrote}`,
    notification.text,
    ...notification.notes.map((note) => noteLine(notification, note)),
    `${WORDING.view}:\n${notification.conversationUrl}`,
    ...notification.fileLinks.map(
      ({ label, url }) => `${WORDING.download} ${oneLine(label)}:\n${url}`,
    ),
    `${WORDING.stop}:\n${notification.unsubscribeUrl}`,
  ]
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`
}

function renderHtml(notification: Notification): string {
  const notes = notification.notes.map(
    (note) => html`<p dir="auto" style="${STYLE.note}">${noteLine(notification, note)}</p>\n`,
  )
  const files = notification.fileLinks.map(
    ({ label, url }) =>
      html`<p style="${STYLE.file}"><a href="${url}" style="${STYLE.link}">${WORDING.download} <bdi>${label}</bdi></a></p>\n`,
  )
  return mailDocument(html`<div style="${STYLE.preview}">${preview(notification.text)}</div>
<div role="article" aria-label="${notification.subject}" style="${STYLE.page}">
<p style="${STYLE.marker}">${REPLY_MARKER}</p>
<p style="${STYLE.author}"><strong dir="auto">${notification.author}</strong> ${WORDING.wrote}</p>
<div style="${STYLE.message}">${notification.text.split(/\r\n?|\n/).map(messageLine)}</div>
${notes}<p style="${STYLE.action}"><a href="${notification.conversationUrl}" style="${STYLE.button}">${WORDING.view}</a></p>
${files}<p style="${STYLE.footer}"><a href="${notification.unsubscribeUrl}" style="${STYLE.link}">${WORDING.stop}</a></p>
</div>`)
}

/** The frame of every HTML mail. */
export const mailDocument = (body: ReturnType<typeof html>): string =>
  String(html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<meta name="color-scheme" content="light dark">
</head>
<body style="margin:0">
${body}
</body>
</html>
`)

const oneLine = (text: string): string => text.replace(/\s+/g, ' ').trim()

const noteLine = (notification: Pick<Notification, 'appName'>, note: string): string =>
  `${WORDING.note} ${notification.appName}: ${oneLine(note)}`

/** Each line finds its own direction. Outlook ignores `white-space`, hence the hard spaces. */
function messageLine(line: string): ReturnType<typeof html> {
  const spaced = line.replaceAll('\t', '    ').replace(/^ | (?= )/g, '\u00a0')
  return html`<div dir="auto">${line.trim() ? spaced : raw('<br>')}</div>`
}

function preview(text: string): string {
  const whole = oneLine(text.slice(0, PREVIEW_LENGTH * 10))
  const start = [...whole].slice(0, PREVIEW_LENGTH).join('')
  if (start === whole) return whole + PREVIEW_FILLER.repeat(PREVIEW_LENGTH - [...whole].length + 1)
  return `${start.replace(/ \S*$/, '')}…`
}
