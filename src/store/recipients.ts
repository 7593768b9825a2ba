import { and, desc, eq, max } from 'drizzle-orm'
import { type Job, mailbox, outbox, participants } from './schema.ts'
import { isAmong, type Store } from './store.ts'

/** The address that each job is for or about, by job id. */
export async function jobRecipients(
  { db }: Store,
  jobs: Job[],
): Promise<Map<string, string | null>> {
  const ids = jobs.map(({ id }) => id)
  const rows = await db
    .select({ id: outbox.id, email: participants.email })
    .from(outbox)
    .innerJoin(
      participants,
      and(
        eq(participants.conversationId, outbox.conversationId),
        eq(participants.position, outbox.participant),
      ),
    )
    .where(isAmong(outbox.id, ids))
  return new Map(rows.map(({ id, email }) => [id, email]))
}

/** The people that the `local` provider most lately kept mail for, in alphabetical order. */
export async function keptMailRecipients({ db }: Store, limit: number): Promise<string[]> {
  const rows = await db
    .select({ email: mailbox.recipient })
    .from(mailbox)
    .groupBy(mailbox.recipient)
    .orderBy(desc(max(mailbox.created)))
    .limit(limit)
  return rows.map(({ email }) => email).sort()
}
