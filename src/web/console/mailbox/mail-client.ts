import { type Address, addressParser } from 'postal-mime'
import { utf8 } from '../../../lib/bytes.ts'
import { randomId } from '../../../lib/crypto.ts'
import { domainOf } from '../../../mail/addresses.ts'
import { parseMail } from '../../../mail/parse/index.ts'
import { headerValue } from '../../../mail/parse/part.ts'
import type { MailFile, ParsedMail } from '../../../mail/types.ts'
import type { Arrival } from '../../../providers/types.ts'
import { found } from '../../../refusal.ts'
import { readKeptMail } from '../../../store/mailbox.ts'
import type { Store } from '../../../store/store.ts'

// What a mail client does: open a mail, and write a reply to it.

export const SOURCE = 'mailbox'

export interface OpenedMail extends ParsedMail {
  id: string
  senderName: string
  to: string
  replyTo: string
  date: number
}

export const addressesIn = ({ headers }: ParsedMail, name: string): Address[] =>
  addressParser(headerValue(headers, name), { flatten: true })

export async function openMail(store: Store, id: string): Promise<OpenedMail> {
  const mail = await parseMail(found(await readKeptMail(store, id), 'mail'))
  return {
    ...mail,
    id,
    senderName: addressesIn(mail, 'from')[0]?.name ?? '',
    to: addressesIn(mail, 'to')[0]?.address ?? '',
    replyTo: addressesIn(mail, 'reply-to')[0]?.address ?? '',
    date: Date.parse(headerValue(mail.headers, 'date')),
  }
}

export interface Reply {
  from: string
  text: string
  files: MailFile[]
  /** Becomes its Message-ID, so that a form sent twice is one mail that came twice. */
  nonce: string | undefined
}

/** The reply on top, and the whole mail quoted below it. */
export async function writeReply(
  mail: OpenedMail,
  { from, text, files, nonce }: Reply,
): Promise<Arrival> {
  const { composeMime } = await import('../../../mail/compose/index.ts')
  const when = new Date(mail.date).toUTCString()
  const attribution = `On ${when}, ${mail.senderName} <${mail.from}> wrote:`
  const quote = (mail.text ?? '').trimEnd().replace(/^/gm, '> ')
  const thread = [...new Set([...mail.references, mail.messageId])].map((id) => `<${id}>`)
  const mime = composeMime({
    from: { name: '', email: from },
    to: mail.replyTo,
    replyTo: { name: '', email: from },
    subject: /^re:/i.test(mail.subject) ? mail.subject : `Re: ${mail.subject}`,
    text: `${text}\n\n${attribution}\n${quote}\n`,
    html: '',
    date: Date.now(),
    headers: {
      'Message-ID': `<${nonce ?? randomId()}@${domainOf(from)}>`,
      'In-Reply-To': `<${mail.messageId}>`,
      References: thread.join(' '),
    },
    files,
  })
  return { source: SOURCE, from, to: mail.replyTo, raw: utf8(mime) }
}
