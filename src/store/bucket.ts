import { randomId } from '../lib/crypto.ts'
import type { MailFile } from '../mail/types.ts'
import type { StoredFile } from '../vocabulary.ts'
import { chunks, type Store } from './store.ts'

export const filesFolder = (conversationId: string): string => `files/${conversationId}/`
export const rawKey = (inboundId: string): string => `raw/${inboundId}`
export const mailboxKey = (id: string): string => `mailbox/${id}`

const OUR_KEY =
  /^(files\/[a-z2-7]{20}\/[a-z2-7]{20}|raw\/([a-z2-7]{32}|spool-[a-z2-7]{20})|mailbox\/[a-z2-7]{20}-[a-z]?\d+(-\d+)?)$/

/** Whether a key has exactly a form that we write. The bucket may hold somebody else's objects. */
export const isOurKey = (key: string): boolean => OUR_KEY.test(key)

export async function putFile(
  { bucket }: Store,
  conversationId: string,
  { filename, contentType, content }: MailFile,
): Promise<StoredFile> {
  const key = filesFolder(conversationId) + randomId()
  await bucket.put(key, content)
  return { key, filename, contentType, size: content.length }
}

export async function readBytes({ bucket }: Store, key: string): Promise<Uint8Array | undefined> {
  const object = await bucket.get(key)
  return object ? new Uint8Array(await object.arrayBuffer()) : undefined
}

export async function deleteObjects({ bucket }: Store, keys: string[]): Promise<void> {
  for (const group of chunks(keys, 1000)) await bucket.delete(group)
}

export const deleteFiles = (store: Store, files: { key: string }[]): Promise<void> =>
  deleteObjects(
    store,
    files.map(({ key }) => key),
  )

/** Deletes up to a thousand objects, and says whether those were the last. */
export async function deleteSomeIn(store: Store, prefix: string): Promise<boolean> {
  const { objects, truncated } = await store.bucket.list({ prefix })
  await deleteFiles(store, objects)
  return !truncated
}
