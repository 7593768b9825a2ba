import { concat } from '../../lib/bytes.ts'
import { fileTreatment, maskedPieces } from '../../mail/privacy/files.ts'
import { deleteFiles, readBytes } from '../../store/bucket.ts'
import { readWindow } from '../../store/message-window.ts'
import { rewriteMessage, tombstoneWrites } from '../../store/messages.ts'
import type { ConversationRow, MessageRow } from '../../store/schema.ts'
import { commit, type Store, type Write } from '../../store/store.ts'
import type { StoredFile } from '../../vocabulary.ts'
import type { Eraser } from './eraser.ts'

const MESSAGES_A_STEP = 200
const FILES_A_STEP = 100

/**
 * Erases a person from the few messages ahead of `before`, and gives the number of the first of
 * them. It works backwards, so that what a message quotes is still there to be recognised.
 */
export async function eraseMessages(
  store: Store,
  conversation: ConversationRow,
  eraser: Eraser,
  before: number,
): Promise<number> {
  const window = await readWindow(store, conversation, { before }, MESSAGES_A_STEP)
  let files = 0
  const tooMany = window.findLastIndex(({ attachments }) => {
    files += attachments.length
    return files > FILES_A_STEP
  })
  const messages = window.slice(tooMany + 1)
  const first = messages[0]?.number ?? 1
  if (first > 1) await eraser.recall(store, first)

  const writes: Write[] = []
  const theirFiles: StoredFile[] = []
  for (const message of messages.filter(({ deleted }) => !deleted)) {
    if (message.sender === eraser.person?.position) {
      eraser.remember(message.text)
      theirFiles.push(...message.attachments)
      writes.push(...tombstoneWrites(store, message))
    } else {
      writes.push(...(await cleanMessage(store, message, eraser)))
    }
  }
  await deleteFiles(store, theirFiles)
  await commit(store, writes)
  return first
}

async function cleanMessage(store: Store, message: MessageRow, eraser: Eraser): Promise<Write[]> {
  const attachments: StoredFile[] = []
  for (const file of message.attachments) {
    const size = await cleanFile(store, file, eraser.addresses)
    attachments.push({ ...file, filename: eraser.hide(file.filename), size })
  }
  const omitted = message.omitted.map((file) => ({ ...file, filename: eraser.hide(file.filename) }))
  const cleaned = { ...eraser.clean(message), attachments, omitted }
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
