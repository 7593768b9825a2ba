import { threadId } from '../../src/mail/addresses.ts'
import { SETTINGS } from '../../test/support/settings.ts'
import type { Runtime, Sending } from './runtime.ts'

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

/** In text and HTML, with the first message quoted below it. */
export function reply(thread: Thread): Sending {
  const words = `Saturday suits me. ${TEXT.split(' ').reverse().join(' ')}`.slice(0, TEXT.length)
  const intro = `On Sat, 14 Mar 2026 at 09:20, Ann via ${SETTINGS.APP_NAME} wrote:`
  const quote = `<div class="gmail_quote">${intro}<blockquote>${TEXT}</blockquote></div>`
  const parts = [
    textPart('plain', `${words}\r\n\r\n${intro}\r\n> ${TEXT}`),
    textPart('html', `<div>${words}</div>${quote}`),
  ]
  return email(thread, multipartMail(thread, 'alternative', parts))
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
