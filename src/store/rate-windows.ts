import { sql } from 'drizzle-orm'
import { digestId } from '../lib/crypto.ts'
import { rateWindows } from './schema.ts'
import type { Database } from './store.ts'

export interface Rate {
  limit: number
  windowMs: number
}

/** Counts one use of what `subject` names, and says whether it is within the rate. */
export const withinRate = async (
  store: Database,
  subject: string[],
  rate: Rate,
): Promise<boolean> => (await countUse(store, subject, rate.windowMs)) <= rate.limit

/** Counts one use, and gives the number in the current window. */
export async function countUse(
  { db }: Database,
  subject: string[],
  windowMs: number,
): Promise<number> {
  const now = Date.now()
  const expires = now + windowMs
  const { count } = await db
    .insert(rateWindows)
    .values({ key: await digestId(...subject), count: 1, expires })
    .onConflictDoUpdate({
      target: rateWindows.key,
      set: {
        count: sql`case when expires > ${now} then count + 1 else 1 end`,
        expires: sql`case when expires > ${now} then expires else ${expires} end`,
      },
    })
    .returning({ count: rateWindows.count })
    .get()
  return count
}
