import { describeError, log } from '../lib/log.ts'
import { sweepLive } from '../live/sweep.ts'
import { heedEarlyEvents } from '../outbound/delivery-events.ts'
import type { Services } from '../services.ts'
import { LAST_SWEEP, writeBookmark } from '../store/bookmarks.ts'
import { resumeTasks } from '../tasks/index.ts'
import { recheckDns, retryHeld, warnOfExpiry } from './held-mail.ts'
import { collectOrphans } from './orphans.ts'
import { wakeOverdue } from './overdue.ts'
import { prune } from './prune.ts'
import { tendSearchIndex } from './search-index.ts'

const DUTIES = {
  wakeOverdue,
  heedEarlyEvents,
  sweepLive,
  resumeTasks,
  recheckDns,
  retryHeld,
  warnOfExpiry,
  prune,
  collectOrphans,
  tendSearchIndex,
}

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
