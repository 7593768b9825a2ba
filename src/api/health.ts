import type { Resources } from '../bindings.ts'
import { describeError, log } from '../lib/log.ts'
import { DAY, MINUTE } from '../lib/time.ts'
import { LAST_SWEEP, readBookmark, writeBookmark } from '../store/bookmarks.ts'
import { readOutages } from '../store/outages.ts'
import { countFailedWebhooks } from '../store/outbox.ts'
import type { OutageRow } from '../store/schema.ts'
import type { Database } from '../store/store.ts'

const D1_BYTES = 10e9
const NEARLY_FULL = 0.8
/** Four turns of the cron. */
const SWEEP_IS_LATE = 20 * MINUTE

export interface Health {
  status: 'ok' | 'degraded'
  problems: string[]
  /** Events that were given up, and that `POST /webhooks/retry` would send again. */
  failed_webhooks: number
}

/** Needs no key, so it says what is wrong and leaves the details to the console. */
export async function checkHealth({ store }: Resources): Promise<Health> {
  const [storage, sweep, outages, failed] = await Promise.all([
    storageProblems(store),
    sweepProblems(store),
    readOutages(store),
    countFailedWebhooks(store, Date.now() - DAY),
  ])
  const problems = [...storage, ...sweep, ...outages.map(describeOutage)]
  if (failed.givenUpLately > 0) {
    problems.push(
      `${failed.all} webhook events have failed: send them again with POST /webhooks/retry.`,
    )
  }
  return { status: problems.length > 0 ? 'degraded' : 'ok', problems, failed_webhooks: failed.all }
}

/** A full or locked database still answers reads, so this writes. */
async function storageProblems(store: Database): Promise<string[]> {
  try {
    const { meta } = await writeBookmark(store, 'health', String(Date.now()))
    const share = meta.size_after / D1_BYTES
    if (!(share >= NEARLY_FULL)) return []
    return [
      `The database is ${Math.floor(share * 100)}% full, of D1's 10 GB: erase old conversations.`,
    ]
  } catch (error) {
    log('error', 'health.write-refused', { error: describeError(error) })
    return ['The database refuses writes, so nothing can be posted. It may be full.']
  }
}

async function sweepProblems(store: Database): Promise<string[]> {
  const last = await readBookmark(store, LAST_SWEEP)
  // Before the first sweep, the wait is counted from the first look.
  if (!last) await writeBookmark(store, LAST_SWEEP, String(Date.now())).catch(() => undefined)
  const age = Date.now() - Number(last ?? Date.now())
  if (age <= SWEEP_IS_LATE) return []
  const minutes = Math.floor(age / MINUTE)
  return [`The sweep has not finished for ${minutes} minutes: check the cron trigger, and the log.`]
}

const describeOutage = ({ lane, needsSetup }: OutageRow): string =>
  needsSetup
    ? "Mail is queued but not being sent: check MAIL_API_KEY, the sending domain and the provider's quota."
    : `Sending ${lane === 'mail' ? 'mail' : 'webhooks'} is failing, and is being retried.`
