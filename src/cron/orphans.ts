import { and, eq } from 'drizzle-orm'
import { log } from '../lib/log.ts'
import { DAY } from '../lib/time.ts'
import { readBookmark, writeBookmark } from '../store/bookmarks.ts'
import { deleteObjects, isOurKey, mailboxKey, rawKey } from '../store/bucket.ts'
import { files, inbound, mailbox } from '../store/schema.ts'
import { isAmong, type Store } from '../store/store.ts'

const TASK = 'orphans'

/** Far longer than any request, so that no object is taken while its row is on the way. */
const GRACE = DAY

/**
 * An object is written before the row that names it, so a fault between the two leaves it behind.
 * Each run checks the next thousand objects in the bucket, and starts over at the end.
 */
export async function collectOrphans({ store }: { store: Store }): Promise<void> {
  const { db, bucket } = store
  const bookmark = await readBookmark(store, TASK)
  const { objects, truncated } = await bucket.list({ startAfter: bookmark, limit: 1000 })

  const old = objects
    .filter(({ key, uploaded }) => isOurKey(key) && uploaded.getTime() < Date.now() - GRACE)
    .map(({ key }) => key)
  const ids = old.map((key) => key.slice(key.indexOf('/') + 1))
  const [attached, logged, kept] = await db.batch([
    db.select().from(files).where(isAmong(files.key, old)),
    db
      .select({ id: inbound.id })
      .from(inbound)
      .where(and(isAmong(inbound.id, ids), eq(inbound.hasRaw, true))),
    db.select({ id: mailbox.id }).from(mailbox).where(isAmong(mailbox.id, ids)),
  ])
  const named = new Set([
    ...attached.map(({ key }) => key),
    ...logged.map(({ id }) => rawKey(id)),
    ...kept.map(({ id }) => mailboxKey(id)),
  ])
  const orphans = old.filter((key) => !named.has(key))
  await deleteObjects(store, orphans)
  if (orphans.length > 0) log('info', 'sweep.orphans', { deleted: orphans.length })

  const position = truncated ? (objects.at(-1)?.key ?? '') : ''
  if (position !== (bookmark ?? '')) await writeBookmark(store, TASK, position)
}
