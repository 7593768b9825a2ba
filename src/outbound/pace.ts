import type { Resources } from '../bindings.ts'
import { HOUR, MINUTE, SECOND } from '../lib/time.ts'
import type { NextJob } from '../store/next-jobs.ts'
import { reserveTime } from '../store/paces.ts'
import type { PaceRow } from '../store/schema.ts'

// A provider limits the mails a second of a whole account. Once a limit is known, from MAIL_RATE or
// from a refusal, a conversation reserves a turn in D1 before it sends.

/** Calls do not arrive as evenly as they leave. */
const HEADROOM = 1.08
/** For a provider that refuses without naming its limit. Each further refusal lowers the guess. */
const FIRST_GUESS = 4
const LOWER_GUESS = 0.7
const SLOWEST_GUESS = 1 / 60
/** A guess rises while it draws no refusal, since it may be far too low. */
const GUESS_DOUBLES_IN = 2 * MINUTE
const FORGOTTEN_AFTER = HOUR

/** Permission to send `size` mails, one every `gap` milliseconds from `start` on. */
export interface Turn {
  start: number
  gap: number
  size: number
}

function learnedRate({ pace }: NextJob): number {
  const age = Date.now() - (pace?.learned ?? 0)
  if (!pace?.perSecond || age > FORGOTTEN_AFTER) return Number.POSITIVE_INFINITY
  return pace.isNamed ? pace.perSecond : pace.perSecond * 2 ** (age / GUESS_DOUBLES_IN)
}

/** Reserves a turn for this job and up to `size` in all. Gives nothing while no limit is known. */
export async function reserveTurn(
  { config, store }: Resources,
  job: NextJob,
  size: number,
): Promise<Turn | undefined> {
  if (job.lane !== 'mail') return undefined
  const rate = Math.min(config.MAIL_RATE ?? Number.POSITIVE_INFINITY, learnedRate(job))
  if (!Number.isFinite(rate)) return undefined
  const turn = { gap: Math.ceil((HEADROOM * SECOND) / rate), size: Math.min(size, Math.ceil(rate)) }
  return { ...turn, start: await reserveTime(store, job.lane, turn.gap * turn.size) }
}

/** What a refusal teaches. `turn` is the one that the refused mail was sent in, if any. */
export function paceAfterRefusal(
  named: number | undefined,
  turn: Turn | undefined,
  retryAt: number,
): PaceRow {
  const guess = turn ? (LOWER_GUESS * HEADROOM * SECOND) / turn.gap : FIRST_GUESS
  const perSecond = named || Math.max(SLOWEST_GUESS, guess)
  return { lane: 'mail', free: retryAt, perSecond, isNamed: Boolean(named), learned: Date.now() }
}
