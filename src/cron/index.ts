import { receiveMail } from '../inbound/pipeline.ts'
import { describeError, log } from '../lib/log.ts'
import { DAY } from '../lib/time.ts'
import type { Services } from '../services.ts'
import { LAST_SWEEP, writeBookmark } from '../store/bookmarks.ts'
import { rawKey, readBytes } from '../store/bucket.ts'
import { awaitingDns } from '../store/inbound.ts'
import { overdueOwners } from '../store/outbox.ts'
import { chunks } from '../store/store.ts'
import { resumeTasks } from '../tasks/index.ts'
import { collectOrphans } from './orphans.ts'
import { prune } from './prune.ts'

const DNS_RETRY_SPAN = 3 * DAY
const WAKES_AT_ONCE = 10

/** An alarm gives up after six throws, so this is what makes delivery certain. */
async function wakeOverdue({ store, conversations }: Services): Promise<void> {
  for (const ids of chunks(await overdueOwners(store, Date.now()), WAKES_AT_ONCE)) {
    await Promise.allSettled(ids.map((id) => conversations.wake(id)))
  }
}

async function recheckDns(services: Services): Promise<void> {
  for (const row of await awaitingDns(services.store, Date.now() - DNS_RETRY_SPAN)) {
    const raw = await readBytes(services.store, rawKey(row.id))
    const envelope = { source: row.source, from: row.envelopeFrom ?? undefined, to: row.envelopeTo }
    if (raw) await receiveMail(services, { ...envelope, raw })
  }
}

const DUTIES = { wakeOverdue, resumeTasks, recheckDns, prune, collectOrphans }

/** The cron sweep. One duty's failure does not stop the others. */
export async function sweep(services: Services): Promise<void> {
  const failed: string[] = []
  for (const [task, run] of Object.entries(DUTIES)) {
    try {
      await run(services)
    } catch (error) {
      failed.push(task)
      log('error', 'sweep.fault', { task, error: describeError(error) })
    }
  }
  if (failed.length > 0) throw new Error(`The sweep failed in ${failed.join(', ')}.`)
  await writeBookmark(services.store, LAST_SWEEP, String(Date.now()))
}
