import { and, eq, gt, lte } from 'drizzle-orm'
import { HOUR, SECOND } from '../lib/time.ts'
import type { LaneName } from '../vocabulary.ts'
import { type OutageRow, outages } from './schema.ts'
import type { Database, Write } from './store.ts'

export function outageWrite(
  { db }: Database,
  lane: LaneName,
  needsSetup: boolean,
  error: string,
): Write {
  const now = Date.now()
  const latest = { needsSetup, error, failed: now }
  return db
    .insert(outages)
    .values({ lane, since: now, probed: 0, ...latest })
    .onConflictDoUpdate({ target: outages.lane, set: latest })
}

export const outageEnd = ({ db }: Database, lane: LaneName): Write =>
  db.delete(outages).where(eq(outages.lane, lane))

/** While a lane is failing, all conversations together get one retry a second. */
export async function takeRetryTurn({ db }: Database, lane: LaneName): Promise<boolean> {
  const now = Date.now()
  const here = eq(outages.lane, lane)
  const [taken, failing] = await db.batch([
    db
      .update(outages)
      .set({ probed: now })
      .where(and(here, lte(outages.probed, now - SECOND)))
      .returning(),
    db.select().from(outages).where(here),
  ])
  return taken.length > 0 || failing.length === 0
}

/** The lanes that failed within the last hour and have not been seen to recover. */
export const readOutages = ({ db }: Database): Promise<OutageRow[]> =>
  db
    .select()
    .from(outages)
    .where(gt(outages.failed, Date.now() - HOUR))
