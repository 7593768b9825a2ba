import { addressParser, decodeWords } from 'postal-mime'
import type { Header, ParsedMail } from '../types.ts'
import { readBody } from './body.ts'
import { headerValue, type Part, readPart } from './part.ts'
import { asOnTheWire } from './saved-mail.ts'

type Summary = Pick<ParsedMail, 'headers' | 'from' | 'subject' | 'messageId' | 'references'>

/** Never throws: a mail that cannot be read has `unreadable` set, and whatever headers it had. */
export async function parseMail(raw: Uint8Array): Promise<ParsedMail> {
  let summary: Summary = { headers: [], subject: '', references: [] }
  try {
    const root = await readPart(asOnTheWire(raw))
    if (root.headers.length === 0) {
      return { ...summary, files: [], unreadable: 'It has no headers, so it is not a mail.' }
    }
    summary = summarise(root)
    const { hasUuencode, ...body } = await readBody(root)
    const withUudecoding = async (): Promise<ParsedMail> => ({
      ...summary,
      ...(await readBody(root, await import('./uuencode.ts'))),
    })
    return { ...summary, ...body, ...(hasUuencode && { withUudecoding }) }
  } catch {
    return { ...summary, files: [], unreadable: 'The mail is malformed.' }
  }
}

function summarise({ headers, hasTooManyHeaders }: Part): Summary {
  const from = hasTooManyHeaders ? undefined : soleAuthor(headers)
  const [messageId] = messageIds(headerValue(headers, 'message-id'))
  return {
    headers,
    ...(from && { from }),
    subject: decodeWords(headerValue(headers, 'subject'))
      .replace(/\p{Cc}+/gu, ' ')
      .trim(),
    ...(messageId && { messageId }),
    references: ['references', 'in-reply-to'].flatMap((name) =>
      messageIds(headerValue(headers, name)),
    ),
  }
}

/** With two authors, a server may have vouched for one while a reader is shown the other. */
function soleAuthor(headers: Header[]): string | undefined {
  const [header, ...others] = headers.filter(({ name }) => name === 'from')
  if (!header || others.length > 0) return undefined
  // An unquoted "Lee, Ann <ann@example.com>" parses as a bare name and then one mailbox.
  const addresses = addressParser(header.value, { flatten: true })
    .map(({ address }) => address ?? '')
    .filter((address) => address.includes('@'))
  // The parser forgives a second mailbox with no comma, and one hidden in an encoded word.
  const written = header.value.replace(/"[^"]*"|=\?[^?\s]+\?[bq]\?[^?\s]*\?=/gi, '')
  const isAlone = addresses.length === 1 && (written.match(/<[^<>@]*@/g)?.length ?? 0) <= 1
  return isAlone && written.includes('@') ? addresses[0]?.toLowerCase() : undefined
}

function messageIds(header: string): string[] {
  const value = decodeWords(header)
  const bracketed = Array.from(value.matchAll(/<([^<>]+)>/g), ([, id = '']) =>
    id.replace(/\s/g, ''),
  )
  return (bracketed.length > 0 ? bracketed : value.split(/[\s<>,]+/)).filter(Boolean)
}
