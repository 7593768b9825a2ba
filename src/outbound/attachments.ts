import type { Config } from '../config/index.ts'
import type { MailFile } from '../mail/types.ts'
import { loadSender } from '../providers/index.ts'
import type { MailLimits } from '../providers/types.ts'
import { finalRefusal } from '../refusal.ts'
import type { MessageRow } from '../store/schema.ts'
import type { Store } from '../store/store.ts'
import type { Reader, SeenFile } from '../views/reader.ts'

/** Base64 with line ends. */
const ENCODED = 1.37
/** Headers, the template and the links. */
const FRAME_BYTES = 64 * 1024
/** A character in the text part and again, at worst escaped, in the HTML. */
const BYTES_PER_CHARACTER = 9

/** Attaches the files that the provider takes; the rest go as links, or all if `linksOnly`. */
export async function sortFiles(
  { config, store }: { config: Config; store: Store },
  reader: Reader,
  message: MessageRow,
  files: SeenFile[],
  linksOnly = false,
): Promise<{ attached: MailFile[]; linked: SeenFile[] }> {
  if (linksOnly || files.length === 0) return { attached: [], linked: files }
  const { limits } = await loadSender(config)
  const { maxBytes, maxFiles = files.length } = limits
  let room = maxBytes / ENCODED - FRAME_BYTES - message.size * BYTES_PER_CHARACTER
  const attached: MailFile[] = []
  const linked: SeenFile[] = []
  for (const file of files) {
    const mayFit = attached.length < maxFiles && file.size <= room && !isBarred(limits, file)
    const body = mayFit ? await reader.fileContent(store, message, file).catch(asLink) : undefined
    const content = body && (await new Response(body).bytes())
    if (content && content.length > 0 && content.length <= room) {
      attached.push({ filename: file.filename, contentType: file.contentType, content })
      room -= content.length
    } else {
      linked.push(file)
    }
  }
  return { attached, linked }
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
