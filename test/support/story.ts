import { expect } from 'vitest'
import { outside } from './stand-ins.ts'
import { api, drained, receive } from './worker.ts'

// The steps that stories are told in: start a conversation, look in a mailbox, reply.

export const ANN = 'ann@seller.example'
export const BOB = 'bob@buyer.example'
export const CAT = 'cat@agent.example'
export const STRANGER = 'eve@elsewhere.example'

/** Ann writes to Bob. Gives the conversation, with `personal` addresses and `page` links by email. */
export async function start(fields = {}) {
  const first = { sender: `Ann <${ANN}>`, to: BOB, subject: 'Blue bike', text: 'It is for sale.' }
  const { status, body } = await api('POST', '/conversations', { ...first, ...fields })
  expect(status, body.detail).toBe(201)
  const { conversation } = body
  const { participants } = (await api('GET', `/conversations/${conversation.id}/participants`)).body
  const byEmail = (field) =>
    Object.fromEntries(participants.map((each) => [each.email, each[field]]))
  return {
    ...conversation,
    shared: conversation['reply-to'],
    personal: byEmail('reply-to'),
    page: byEmail('link'),
  }
}

export const post = (id, sender, text, more = {}) =>
  api('POST', `/conversations/${id}`, { sender, text, ...more })

export const messagesOf = async (id) =>
  (await api('GET', `/conversations/${id}`)).body.conversation.messages

export const deliveriesOf = async (id, n = 1) =>
  (await api('GET', `/conversations/${id}/${n}/deliveries`)).body.deliveries

/** The inbound log, newest first. */
export const inboundLog = async (filter = '') =>
  (await api('GET', `/inbound${filter}`)).body.inbound

/** What the mail API has taken for someone, once all mail is out. */
export async function mailbox(email) {
  await drained('mail')
  return outside.mailApi.sent.filter(({ to }) => to.includes(email))
}

export const file = (filename, content, type = 'application/octet-stream') => ({
  filename,
  content_type: type,
  content: (typeof content === 'string' ? new TextEncoder().encode(content) : content).toBase64(),
})

/** What Email Routing writes on top for a sender who passed or failed. */
export function verdictHeader(from, verdict) {
  const domain = from.split('@')[1]
  const results = {
    pass: `dkim=pass header.d=${domain}; dmarc=pass header.from=${domain}`,
    fail: `dkim=none; spf=pass smtp.mailfrom=x@forger.example; dmarc=fail header.from=${domain}`,
  }
  return results[verdict] && `mx.cloudflare.net; ${results[verdict]}`
}

/** A mail as text. `files` are made with `file`; a header set to undefined is left out. */
export function mime({
  from,
  to,
  text = 'Hello',
  subject = 'Re: Blue bike',
  verdict = '',
  headers = {},
  files = [],
}) {
  const plain = 'text/plain; charset=utf-8'
  const all = {
    'Authentication-Results': verdictHeader(from, verdict),
    From: from,
    To: to,
    Subject: subject,
    Date: 'Sat, 14 Mar 2026 09:26:53 +0000',
    'Message-ID': `<${crypto.randomUUID()}@client.example>`,
    'MIME-Version': '1.0',
    'Content-Type': files.length > 0 ? 'multipart/mixed; boundary=part' : plain,
    ...headers,
  }
  const parts = files.map(
    ({ filename, content_type, content, disposition = 'attachment' }) =>
      `--part\nContent-Type: ${content_type}\nContent-Disposition: ${disposition}; filename="${filename}"\n` +
      `Content-Transfer-Encoding: base64\n\n${content.replace(/.{76}/g, '$&\n')}\n`,
  )
  const body =
    files.length > 0 ? `--part\nContent-Type: ${plain}\n\n${text}\n${parts.join('')}--part--` : text
  const head = Object.entries(all).flatMap(([name, value]) => (value ? `${name}: ${value}` : []))
  return `${head.join('\n')}\n\n${body}\n`.replace(/\r?\n/g, '\r\n')
}

/** Sends a mail through the `email` handler. */
export const write = (fields) => receive({ from: fields.from, to: fields.to, raw: mime(fields) })

/** The address in `"Name" <address>`. */
export const addressIn = (mailbox) => /<([^<>]+)>$/.exec(mailbox)?.[1] ?? mailbox

/** The fields of a reply to a notification, quoted as a mail client would. */
export function replyTo(notification, text, more = {}) {
  const { References, 'Message-ID': id } = notification.headers
  const quote = notification.text.replace(/^/gm, '> ')
  return {
    from: notification.to[0],
    to: addressIn(notification.reply_to),
    text: `${text}\n\nOn Sat, 14 Mar 2026 at 09:26, ${notification.from} wrote:\n${quote}`,
    ...more,
    headers: { 'In-Reply-To': id, References: `${References} ${id}`, ...more.headers },
  }
}
