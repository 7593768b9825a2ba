import type { Config } from '../config/index.ts'
import type { MailFile } from '../mail/types.ts'
import { loadSender } from '../providers/index.ts'
import type { MailLimits } from '../providers/types.ts'
import { finalRefusal } from '../refusal.ts'
import type { MessageRow } from '../store/schema.ts'
import type { Store } from '../store/store.ts'
import type { Reader, SeenFile, SeenMessage } from '../views/reader.ts'

/** Base64 with line ends. */
const ENCODED = 1.37
/** Headers, the template and the links. */
const FRAME_BYTES = 64 * 1024
/** A character in the text part and again, at worst escaped, in the HTML. */
const BYTES_PER_CHARACTER = 9

/** Attaches those of the messages' files that the provider takes. Each key is of one that is attached. */
export async function attachFiles(
  { config, store }: { config: Config; store: Store },
  reader: Reader,
  messages: { row: MessageRow; seen: SeenMessage }[],
): Promise<Map<string, MailFile>> {
  const attached = new Map<string, MailFile>()
  const files = messages.flatMap(({ row, seen }) => seen.files.map((file) => ({ row, file })))
  if (files.length === 0) return attached
  const { limits } = await loadSender(config)
  const { maxBytes, maxFiles = files.length } = limits
  const characters = messages.reduce((sum, { row }) => sum + row.size, 0)
  let room = maxBytes / ENCODED - FRAME_BYTES - characters * BYTES_PER_CHARACTER
  for (const { row, file } of files) {
    if (attached.size === maxFiles || file.size > room || isBarred(limits, file)) continue
    const body = await reader.fileContent(store, row, file).catch(asLink)
    const content = body && (await new Response(body).bytes())
    if (!content || content.length === 0 || content.length > room) continue
    attached.set(file.key, { filename: file.filename, contentType: file.contentType, content })
    room -= content.length
  }
  return attached
}

/** A file that cannot be cleaned for this reader goes as a link, whose page says why. */
function asLink(error: unknown): undefined {
  if (!finalRefusal(error)) throw error
}

function isBarred({ barredExtensions, barredName }: MailLimits, { filename }: SeenFile): boolean {
  // Windows drops trailing dots and spaces, so filters look past them.
  const extension = /\.([^.\s]+)[.\s]*$/.exec(filename.toLowerCase())?.[1] ?? ''
  return Boolean(barredExtensions?.includes(extension) || barredName?.test(filename))
}
