import { sql } from 'drizzle-orm'
import { type InboundRow, inbound } from './schema.ts'
import type { Database } from './store.ts'

// The inbound log's held mail that the sweep tries again, or warns of.

/** A random few of the latest mails held since `since` because DNS could not be asked. */
export const awaitingDns = ({ db }: Database, since: number): Promise<InboundRow[]> =>
  db
    .select()
    .from(inbound)
    .where(
      sql`rowid in (select rowid from inbound where reason = 'dns-unavailable'
        and received > ${since} order by received desc limit 1000)`,
    )
    .orderBy(sql`random()`)
    .limit(10)

/** The condition of an index: what the sweep posts by itself once it can. */
const AWAITS_RETRY = sql`reason in ('rate-limited', 'review-unavailable')`

/** One sender's waiting mail to one conversation or inbox. */
export type Backlog = Pick<InboundRow, 'conversationId' | 'inbox' | 'sender'> & { latest: number }

/** A random few, so that none can keep the others waiting. */
export function backlogs({ db }: Database, limit: number): Promise<Backlog[]> {
  const { conversationId, inbox, sender } = inbound
  return db
    .select({ conversationId, inbox, sender, latest: sql<number>`max(received)` })
    .from(inbound)
    .where(AWAITS_RETRY)
    .groupBy(conversationId, inbox, sender)
    .orderBy(sql`random()`)
    .limit(limit)
}

export async function countAwaitingReviewer({ db }: Database): Promise<number> {
  const found = await db
    .select({ count: sql<number>`total(reason = 'review-unavailable')` })
    .from(inbound)
    .where(AWAITS_RETRY)
    .get()
  return found?.count ?? 0
}

export const oldestOf = (
  { db }: Database,
  { conversationId, inbox, sender }: Backlog,
  limit: number,
): Promise<InboundRow[]> =>
  db
    .select()
    .from(inbound)
    .where(
      sql`${AWAITS_RETRY} and conversation_id is ${conversationId} and inbox is ${inbox} and sender is ${sender}`,
    )
    .orderBy(inbound.received)
    .limit(limit)

/** Whether a cap was lifted for this mail's author between `since` and its arrival. */
export async function wasCapLifted(
  { db }: Database,
  row: InboundRow,
  since: number,
): Promise<boolean> {
  const lifted = await db
    .select({ id: inbound.id })
    .from(inbound)
    .where(
      sql`inbound.conversation_id = ${row.conversationId} and author is ${row.author} and reason = 'cap-lifted'
        and (select created from messages where inbound_id = inbound.id) between ${since} and ${row.received}`,
    )
    .get()
  return lifted !== undefined
}

/** Held mail from before `time` of whose end the application has not been warned. */
export const unwarnedBefore = (
  { db }: Database,
  time: number,
  limit: number,
): Promise<InboundRow[]> =>
  db
    .select()
    .from(inbound)
    .where(sql`status = 'held' and received < ${time} and not warned`)
    .orderBy(inbound.received)
    .limit(limit)
