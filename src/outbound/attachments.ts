import type { MailFile } from '../mail/types.ts'
import { senderFor } from '../providers/index.ts'
import type { Services } from '../services.ts'
import type { MessageRow } from '../store/schema.ts'
import type { Reader, SeenFile } from '../views/reader.ts'

/** Base64 with line ends. */
const ENCODED = 1.37
/** Headers, the template and the links. */
const FRAME_BYTES = 64 * 1024
/** A character in the text part and again, at worst escaped, in the HTML. */
const BYTES_PER_CHARACTER = 9

/** Attaches the files that fit the provider's limit; the rest go as links. */
export async function sortFiles(
  { config, store }: Services,
  reader: Reader,
  message: MessageRow,
  files: SeenFile[],
): Promise<{ attached: MailFile[]; linked: SeenFile[] }> {
  const taken = FRAME_BYTES + message.size * BYTES_PER_CHARACTER
  let room = senderFor(config).maxBytes / ENCODED - taken
  const attached: MailFile[] = []
  const linked: SeenFile[] = []
  for (const file of files) {
    const body = file.size <= room ? await reader.fileContent(store, message, file) : undefined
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
