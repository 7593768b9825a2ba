import type { Config } from '../config/index.ts'
import { HOUR, MINUTE, SECOND } from '../lib/time.ts'
import type { NextJob } from '../store/next-jobs.ts'
import { reserveTime } from '../store/paces.ts'
import type { PaceRow } from '../store/schema.ts'
import type { Database } from '../store/store.ts'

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

/** The mails a second that this job must keep to, if a limit is known. */
export function rateOf({ MAIL_RATE }: Config, job: NextJob): number | undefined {
  const rate = Math.min(MAIL_RATE ?? Number.POSITIVE_INFINITY, learnedRate(job))
  return job.lane === 'mail' && Number.isFinite(rate) ? rate : undefined
}

/** Reserves a turn for up to `size` mails. */
export async function reserveTurn(store: Database, rate: number, size: number): Promise<Turn> {
  const turn = { gap: Math.ceil((HEADROOM * SECOND) / rate), size: Math.min(size, Math.ceil(rate)) }
  return { ...turn, start: await reserveTime(store, 'mail', turn.gap * turn.size) }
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
