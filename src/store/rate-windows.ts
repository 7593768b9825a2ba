import { sql } from 'drizzle-orm'
import { digestId } from '../lib/crypto.ts'
import { rateWindows } from './schema.ts'
import type { Database } from './store.ts'

export interface Rate {
  limit: number
  windowMs: number
}

/** Counts one use of what `subject` names, and says whether it is within the rate. */
export async function withinRate(
  { db }: Database,
  subject: string[],
  rate: Rate,
): Promise<boolean> {
  const now = Date.now()
  const expires = now + rate.windowMs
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
  return count <= rate.limit
}
