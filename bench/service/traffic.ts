import { threadId } from '../../src/mail/addresses.ts'
import { SETTINGS } from '../../test/support/settings.ts'
import { drained, type Runtime, type Sending, type SentMail } from './runtime.ts'

export const ANN = 'ann@seller.example'
export const BOB = 'bob@buyer.example'

export const TEXT =
  'Thanks for getting back to me. The frame has a scratch near the saddle, but the gears and ' +
  'brakes were serviced in March. I am at home on Saturday from ten, so come and try it if that ' +
  'suits you. Bring a helmet!'

export interface Thread {
  id: string
  /** Bob's personal address. */
  replyTo: string
  /** The path of Ann's page. */
  page: string
}

export const api = (path: string, body?: object): Sending => ({
  path: `/api/v1${path}`,
  headers: { authorization: `Bearer ${SETTINGS.API_KEY}`, 'content-type': 'application/json' },
  body: body && JSON.stringify(body),
})

export const creation = (fields: object = {}): Sending =>
  api('/conversations', { sender: `Ann <${ANN}>`, to: BOB, subject: 'Bike', text: TEXT, ...fields })

/** Ann writes to Bob. */
export async function startThread({ send }: Runtime, fields?: object): Promise<Thread> {
  const { id } = JSON.parse(await send(creation(fields))).conversation
  const [ann, bob] = JSON.parse(await send(api(`/conversations/${id}/participants`))).participants
  return { id, replyTo: bob['reply-to'], page: new URL(ann.link).pathname }
}

export interface MailedThread extends Thread {
  /** What Bob was sent. */
  notification: SentMail
}

/** Also waits for Bob's mail. Nothing else may be sending meanwhile. */
export async function startMailedThread(runtime: Runtime): Promise<MailedThread> {
  await drained(runtime)
  const thread = await startThread(runtime)
  await drained(runtime)
  return { ...thread, notification: await runtime.lastMail() }
}

export const post = ({ id }: Pick<Thread, 'id'>, fields: object = {}): Sending =>
  api(`/conversations/${id}`, { sender: ANN, text: TEXT, ...fields })

export const email = ({ replyTo }: Thread, body: string | Uint8Array): Sending => ({
  path: `/email?from=${BOB}&to=${replyTo}`,
  body,
})

/** The headers of Bob's reply to the first message, under Email Routing's verdict of a pass. */
export function replyHeaders({ id, replyTo }: Thread): Record<string, string> {
  const token = replyTo.split(/[.@]/)[1] ?? ''
  const config = { MAIL_DOMAIN: SETTINGS.MAIL_DOMAIN, REPLY_PREFIX: '' }
  const [root, first] = [threadId(config, id, token, 0), threadId(config, id, token, 1)]
  return {
    Received: 'from mail.buyer.example by mx.cloudflare.net; Sat, 14 Mar 2026 09:26:54 +0000',
    'Authentication-Results':
      'mx.cloudflare.net; dkim=pass header.d=buyer.example; dmarc=pass header.from=buyer.example',
    From: `Bob <${BOB}>`,
    To: replyTo,
    Subject: 'Re: Bike',
    Date: 'Sat, 14 Mar 2026 09:26:53 +0000',
    'Message-ID': `<${crypto.randomUUID()}@buyer.example>`,
    'In-Reply-To': first,
    References: `${root} ${first}`,
    'MIME-Version': '1.0',
  }
}

export function multipartMail(thread: Thread, kind: string, parts: string[]): string {
  const headers = { ...replyHeaders(thread), 'Content-Type': `multipart/${kind}; boundary=part` }
  const head = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`)
  return `${head.join('')}\r\n${parts.map((part) => `--part\r\n${part}\r\n`).join('')}--part--\r\n`
}

export const textPart = (type: string, text: string): string =>
  `Content-Type: text/${type}; charset=utf-8\r\n\r\n${text}`

const WORDS = `Saturday suits me. ${TEXT.split(' ').reverse().join(' ')}`
  .slice(0, TEXT.length)
  .trim()

/** In text and HTML, with the whole notification quoted below it, as Gmail does. */
export function reply(thread: MailedThread): Sending {
  const { from, text, html } = thread.notification
  const intro = `On Sat, 14 Mar 2026 at 09:20, ${from.replaceAll('"', '')} wrote:`
  const quotedText = text
    .split(/\r?\n/)
    .map((line) => `> ${line}`)
    .join('\r\n')
  const body = /<body[^>]*>(.*)<\/body>/s.exec(html)?.[1] ?? html
  const quote = `<div class="gmail_attr">${intro.replace('<', '&lt;')}</div><blockquote class="gmail_quote">${body}</blockquote>`
  const parts = [
    textPart('plain', `${WORDS}\r\n\r\n${intro}\r\n${quotedText}`),
    textPart('html', `<div>${WORDS}</div><div class="gmail_quote">${quote}</div>`),
  ]
  return email(thread, multipartMail(thread, 'alternative', parts))
}

/** Throws unless the last message is a reply's own words, so that no figure is of a wrong result. */
export async function checkReplied({ send }: Runtime, { id }: Thread): Promise<void> {
  const { text, quoted } = JSON.parse(
    await send(api(`/conversations/${id}`)),
  ).conversation.messages.at(-1)
  if (text !== WORDS || quoted)
    throw new Error(`A reply was read as ${JSON.stringify({ text, quoted })}`)
}

export const hook = (path: string, type: string, body: string): Sending => ({
  path,
  headers: { authorization: `Basic ${btoa(`:${SETTINGS.INBOUND_SECRET}`)}`, 'content-type': type },
  body,
})

/** News of the first message's mail, which it names only by the provider's id. */
export async function deliveredEvent({ db }: Runtime, { id }: Thread): Promise<Sending> {
  const job = db.prepare('select provider_id from outbox where id = ?').bind(`${id}-1-2`)
  const event = { type: 'email.delivered', data: { email_id: await job.first('provider_id') } }
  return hook('/events/resend', 'application/json', JSON.stringify(event))
}
