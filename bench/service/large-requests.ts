import { randomBytes } from 'node:crypto'
import { LIMITS } from '../../src/limits.ts'
import type { Sending } from './runtime.ts'
import {
  BOB,
  hook,
  multipartMail,
  post,
  replyHeaders,
  TEXT,
  type Thread,
  textPart,
} from './traffic.ts'

// Requests as near to the stated limits as their formats allow.

/** Room for headers, boundaries and the text. */
const FRAME = 8 * 1024
/** Three bytes become four, and a line of 76 gains two. */
const BASE64_LINES = (4 / 3) * (78 / 76)
/** Just small enough to be attached to the notification, and not linked. */
const ATTACHED = 7_000_000

const base64 = (size: number): string => randomBytes(Math.floor(size)).toString('base64')

/** Three files that, encoded, fill a mail. */
function mailFiles(): string[] {
  const rest = (LIMITS.mailBytes - FRAME) / BASE64_LINES - ATTACHED
  return [ATTACHED, rest / 2, rest / 2].map(base64)
}

const filePart = (name: string, encoding: string, content: string): string =>
  `Content-Type: application/octet-stream\r\nContent-Transfer-Encoding: ${encoding}\r\n` +
  `Content-Disposition: attachment; filename="${name}"\r\n\r\n${content}`

export function fullMail(thread: Thread): string {
  const files = mailFiles().map((file, at) =>
    filePart(`${at}.pdf`, 'base64', file.replace(/.{76}/g, '$&\r\n')),
  )
  return multipartMail(thread, 'mixed', [textPart('plain', TEXT), ...files])
}

/** Each line has an address to mask, and a letter that makes V8 spend two bytes a character. */
function table(size: number): string {
  const line = `2026-03-14,Łódź,${BOB},blue bike,120.00,collected on Saturday morning\r\n`
  return line.repeat(size / Buffer.byteLength(line))
}

export function tableMail(thread: Thread): string {
  const file = filePart('orders.csv', '8bit', table(LIMITS.mailBytes - FRAME))
  return multipartMail(thread, 'mixed', [textPart('plain', TEXT), file])
}

const postOf = (thread: Thread, sizes: number[]): Sending =>
  post(thread, {
    attachments: sizes.map((size, at) => ({ filename: `${at}.pdf`, content: base64(size) })),
  })

export const fullPost = (thread: Thread): Sending =>
  postOf(thread, [ATTACHED, ((LIMITS.requestBytes - FRAME) * 3) / 4 - ATTACHED])

export const postToAttach = (thread: Thread): Sending => postOf(thread, [ATTACHED])

export const tablePost = (thread: Thread): Sending => {
  const content = Buffer.from(table(ATTACHED)).toString('base64')
  return post(thread, { sender: BOB, attachments: [{ filename: 'orders.csv', content }] })
}

/** Providers send parsed fields beside the mail. This one stands for them, and fills the request. */
function filled(encode: (spare: string) => string): string {
  return encode('x'.repeat(LIMITS.requestBytes - Buffer.byteLength(encode(''))))
}

function form(path: string, fields: Record<string, string>): Sending {
  const part = ([name, value]: [string, string]): string =>
    `--form\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`
  const encode = (spare: string): string =>
    `${Object.entries({ ...fields, spare })
      .map(part)
      .join('')}--form--\r\n`
  return hook(`/inbound/${path}`, 'multipart/form-data; boundary=form', filled(encode))
}

function urlencoded(path: string, fields: Record<string, string>): Sending {
  const body = filled((spare) => `${new URLSearchParams(fields)}&spare=${spare}`)
  return hook(`/inbound/${path}`, 'application/x-www-form-urlencoded', body)
}

const json = (path: string, fields: object): Sending =>
  hook(
    `/inbound/${path}`,
    'application/json',
    filled((spare) => JSON.stringify({ ...fields, spare })),
  )

export const HOOKS: Record<string, (thread: Thread) => Sending> = {
  'SendGrid, multipart': (thread) =>
    form('sendgrid', {
      envelope: JSON.stringify({ from: BOB, to: [thread.replyTo] }),
      email: fullMail(thread),
    }),
  'Mailgun, URL-encoded': (thread) =>
    urlencoded('mailgun', {
      recipient: thread.replyTo,
      sender: BOB,
      'body-mime': fullMail(thread),
    }),
  'Mandrill, JSON in a form': (thread) => {
    const msg = { email: thread.replyTo, raw_msg: fullMail(thread) }
    return urlencoded('mandrill', { mandrill_events: JSON.stringify([{ event: 'inbound', msg }]) })
  },
  'Postmark, parsed JSON': (thread) =>
    json('postmark', {
      OriginalRecipient: thread.replyTo,
      Headers: Object.entries(replyHeaders(thread)).map(([Name, Value]) => ({ Name, Value })),
      TextBody: TEXT,
      Attachments: mailFiles().map((Content, at) => ({ Name: `${at}.pdf`, Content })),
    }),
  'CloudMailin, parsed JSON': (thread) =>
    json('cloudmailin', {
      envelope: { to: thread.replyTo, from: BOB },
      headers: replyHeaders(thread),
      plain: TEXT,
      attachments: mailFiles().map((content, at) => ({ file_name: `${at}.pdf`, content })),
    }),
}
