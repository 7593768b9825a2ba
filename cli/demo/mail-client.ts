import { randomUUID } from 'node:crypto'
import PostalMime from 'postal-mime'
import type { Client } from '../../src/client.ts'
import { poll } from '../poll.ts'
import { UserError } from '../user-error.ts'

export interface Service {
  url: string
  api: Client
  stop: AbortSignal
}

export interface Person {
  name: string
  email: string
}

export interface Mail {
  from: string
  replyTo: string
  subject: string
  messageId: string
  text: string
  /** Every header and part, both raw and decoded. */
  everything: string
}

export interface Reply {
  from: string
  to: string
  body: string
  raw: string
}

async function parseMail(raw: string): Promise<Mail> {
  const mail = await PostalMime.parse(raw)
  return {
    from: `${mail.from?.name} <${mail.from?.address}>`,
    replyTo: mail.replyTo?.[0]?.address ?? '',
    subject: mail.subject ?? '',
    messageId: mail.messageId ?? '',
    text: mail.text ?? '',
    everything: raw + JSON.stringify(mail),
  }
}

/** Waits for a person's `nth` mail. */
export async function receive({ api, stop }: Service, person: Person, nth: number): Promise<Mail> {
  const kept = await poll(
    async () => (await api.listKeptMail({ to: person.email })).mailbox.at(-nth),
    { seconds: 30, everyMs: 100, stop },
  )
  if (!kept) throw new UserError(`${person.name} was not mailed.`)
  return parseMail(await (await api.getKeptMail({ id: kept.id })).text())
}

/** Answers as most mail clients do: the new words, an attribution, and the original quoted. */
export function writeReply(person: Person, original: Mail, words: string): Reply {
  const date = new Date().toUTCString()
  const quoted = original.text.trimEnd().replace(/^/gm, '> ')
  const body = `${words}\n\nOn ${date}, ${original.from} wrote:\n${quoted}\n`
  const headers = [
    `From: ${person.name} <${person.email}>`,
    `To: ${original.replyTo}`,
    `Subject: Re: ${original.subject.replace(/^Re: /, '')}`,
    `Date: ${date}`,
    `Message-ID: <${randomUUID()}@mail.example>`,
    `In-Reply-To: ${original.messageId}`,
    'MIME-Version: 1.0',
    'Content-Type: text/plain; charset=utf-8',
    'Content-Transfer-Encoding: 8bit',
  ]
  const raw = `${headers.join('\n')}\n\n${body}`.replace(/\r?\n/g, '\r\n')
  return { from: person.email, to: original.replyTo, body, raw }
}

/** Hands a mail to the Worker's `email` handler as Email Routing would, by way of `relay`. */
export async function send({ url }: Service, reply: Reply, relay: string): Promise<void> {
  const envelope = new URLSearchParams({ from: reply.from, to: reply.to })
  const response = await fetch(`${url}/cdn-cgi/local/email?${envelope}`, {
    method: 'POST',
    body: `Received: from ${relay} by mx.example; ${new Date().toUTCString()}\r\n${reply.raw}`,
  })
  const answer = await response.text()
  if (!response.ok) throw new UserError(`The mail was refused (${response.status}): ${answer}`)
}
