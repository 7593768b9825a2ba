import { fromUtf8 } from '../lib/bytes.ts'
import { digestId, sha256 } from '../lib/crypto.ts'
import { CR, LF } from '../mail/parse/bytes.ts'
import { plainBody } from '../mail/reply/index.ts'
import type { MailFile, ParsedMail } from '../mail/types.ts'

/** Relays rewrap lines and change their ends, which also moves quote marks. */
const withoutLayout = (text: string): string => text.replace(/[\s>]+/g, '')

const SMALL_FILE = 1024 * 1024

async function fileDigest({ contentType, content }: MailFile): Promise<string> {
  const isText = /^(text|message)\//.test(contentType) && content.length < SMALL_FILE
  return (await sha256(isText ? withoutLayout(fromUtf8(content)) : content)).toHex()
}

/**
 * The same for one mail whichever way it came, and different for two that share a Message-ID or
 * have none. Trace headers play no part.
 */
export async function fingerprint(mail: ParsedMail, raw: Uint8Array): Promise<string> {
  const date = mail.headers.find(({ name }) => name === 'date')?.value ?? ''
  const identity = mail.messageId ?? `${Date.parse(date) || date} ${mail.subject}`
  const body = mail.unreadable
    ? (await sha256(bodyOf(raw))).toHex()
    : withoutLayout(plainBody(mail))
  const files = await Promise.all(mail.files.map(fileDigest))
  return digestId(identity, mail.from ?? '', (await sha256(body)).toHex(), ...files.sort())
}

/** What follows the first empty line. */
function bodyOf(raw: Uint8Array): Uint8Array {
  const end = raw.findIndex(
    (byte, at) => byte === LF && (raw[at + 1] === LF || (raw[at + 1] === CR && raw[at + 2] === LF)),
  )
  return raw.subarray(end + 1)
}
