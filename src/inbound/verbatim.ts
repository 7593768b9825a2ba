import { fromUtf8, utf8 } from '../lib/bytes.ts'
import { encodeText } from '../mail/compose/headers.ts'
import { rebuildMime } from '../mail/compose/rebuild.ts'
import type { MailFile, ParsedMail } from '../mail/types.ts'
import type { InboundRow } from '../store/schema.ts'

// A log entry's raw copy is MIME that we wrote ourselves where a held post did not come by mail, or
// where a mail had to be rewritten. It is read back word for word, with nothing taken for a quote.

const HEADER = 'x-conversations-verbatim'
/** The first part, which holds the text and the quoted text exactly. */
const WORDS = { filename: 'words.json', contentType: 'application/octet-stream' }

export interface Verbatim {
  subject?: string | undefined
  text: string
  quoted?: string | null | undefined
  files: MailFile[]
}

export function writeVerbatim(
  row: InboundRow,
  { subject, text, quoted, files }: Verbatim,
): Uint8Array {
  const words = {
    text,
    quoted,
    files: files.map(({ filename, contentType }) => ({ filename, contentType })),
  }
  return rebuildMime({
    headers: [
      ['From', row.sender ?? ''],
      ['To', row.envelopeTo],
      ['Date', new Date(row.received).toUTCString()],
      ['Subject', encodeText(subject ?? '')],
      [HEADER, '1'],
    ],
    text: { content: utf8(text) },
    files: [
      { ...WORDS, content: utf8(JSON.stringify(words)) },
      // As plain bytes under a number, so that the parser neither opens nor renames them.
      ...files.map(({ content }, index) => ({ ...WORDS, filename: `${index + 1}.bin`, content })),
    ],
  })
}

/** Anybody can send such a header, so only the log entry's word settles it. */
export const looksVerbatim = ({ headers }: ParsedMail): boolean =>
  headers.some(({ name }) => name === HEADER)

/** What `writeVerbatim` was given, if it wrote this entry's raw copy. */
export function readVerbatim(
  row: InboundRow,
  mail: ParsedMail,
): (Verbatim & { quoted: string | undefined }) | undefined {
  const part = (name: string): Uint8Array | undefined =>
    mail.files.find(({ filename }) => filename === name)?.content
  const words = row.verbatim && looksVerbatim(mail) && part(WORDS.filename)
  if (!words) return undefined
  const { text, quoted, files }: Verbatim = JSON.parse(fromUtf8(words))
  return {
    subject: mail.subject,
    text,
    quoted: quoted ?? undefined,
    files: files.map((file, index) => ({
      ...file,
      content: part(`${index + 1}.bin`) ?? new Uint8Array(),
    })),
  }
}
