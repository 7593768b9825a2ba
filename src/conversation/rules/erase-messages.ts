import { concat } from '../../lib/bytes.ts'
import { fileTreatment, maskedPieces } from '../../mail/privacy/files.ts'
import { hideAddresses } from '../../mail/privacy/mask.ts'
import { deleteFiles, readBytes } from '../../store/bucket.ts'
import { messagePages, rewriteMessage, tombstoneWrites } from '../../store/messages.ts'
import type { ConversationRow, MessageRow } from '../../store/schema.ts'
import { commit, type Store, type Write } from '../../store/store.ts'
import type { StoredFile } from '../../store/vocabulary.ts'

const ERASED = '[erased]'

/** How much of the person's latest text is remembered, to find it quoted in later messages. */
const QUOTABLE_CHARACTERS = 512 * 1024

export const withoutAddressesOf = (addresses: string[], text: string): string =>
  hideAddresses(text, addresses, ERASED)

/** Empties a person's messages, and takes their addresses and quoted lines out of the others'. */
export async function eraseMessages(
  store: Store,
  { id, messageCount }: ConversationRow,
  position: number | undefined,
  addresses: string[],
): Promise<void> {
  const pages = (): AsyncGenerator<MessageRow[]> => messagePages(store, id, 0, messageCount)

  // Quotes go first: once the originals are gone, nothing could find them.
  let theirs = ''
  for await (const page of pages()) {
    const writes: Write[] = []
    for (const message of page) {
      if (message.sender === position)
        theirs = `${theirs} ${squeeze(message.text)}`.slice(-QUOTABLE_CHARACTERS)
      else writes.push(...(await cleanMessage(store, message, addresses, theirs)))
    }
    await commit(store, writes)
  }

  for await (const page of pages()) {
    const own = page.filter((message) => message.sender === position && !message.deleted)
    await deleteFiles(
      store,
      own.flatMap((message) => message.attachments),
    )
    await commit(
      store,
      own.flatMap((message) => tombstoneWrites(store, message)),
    )
  }
}

async function cleanMessage(
  store: Store,
  message: MessageRow,
  addresses: string[],
  theirs: string,
): Promise<Write[]> {
  const hide = (text: string): string => withoutAddressesOf(addresses, text)
  const attachments: StoredFile[] = []
  for (const file of message.attachments) {
    attachments.push({
      ...file,
      filename: hide(file.filename),
      size: await cleanFile(store, file, addresses),
    })
  }
  const cleaned = {
    text: hide(withoutQuotesOf(theirs, message.text)),
    quoted: message.quoted && hide(withoutLinesOf(theirs, message.quoted)),
    attachments,
    omitted: message.omitted.map((file) => ({ ...file, filename: hide(file.filename) })),
  }
  const isSame = JSON.stringify({ ...message, ...cleaned }) === JSON.stringify(message)
  return isSame ? [] : [rewriteMessage(store, message, cleaned)]
}

/** A text file is masked as it is read, which cannot be done once the address is forgotten. Gives its size. */
async function cleanFile(store: Store, file: StoredFile, addresses: string[]): Promise<number> {
  const content = fileTreatment(file, 'masked') === 'rewrite' && (await readBytes(store, file.key))
  if (!content) return file.size
  const masked = concat([...maskedPieces({ ...file, content }, { privacy: 'masked', addresses })])
  if (masked !== content) await store.bucket.put(file.key, masked)
  return masked.length
}

const squeeze = (text: string): string => text.replace(/[\s>]+/g, ' ').trim()

function withoutQuotesOf(theirs: string, text: string): string {
  return text.replace(/^>.*$/gm, (line) => {
    const quoted = squeeze(line)
    return quoted && theirs.includes(quoted) ? `> ${ERASED}` : line
  })
}

/** All of `quoted` is a quote, whether or not its lines are marked. */
function withoutLinesOf(theirs: string, quoted: string): string {
  return quoted.replace(/^.+$/gm, (line) => {
    const words = squeeze(line)
    return words && theirs.includes(words) ? ERASED : line
  })
}
