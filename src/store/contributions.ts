import { and, eq, getTableColumns, sql } from 'drizzle-orm'
import type { State } from './conversations.ts'
import { eachMessage } from './messages.ts'
import {
  conversations,
  type Job,
  type MessageRow,
  messages,
  outbox,
  type ParticipantRow,
  participants,
} from './schema.ts'
import { batch, chunks, isAmong, type Store } from './store.ts'

/** One person's part in one conversation. */
export interface Contribution {
  /** With only that person among its participants. */
  state: State
  person: ParticipantRow
  messages: AsyncIterable<MessageRow>
  deliveries: Job[]
}

/** An invocation gets 1,000 round trips to D1, and a seller may have thousands of conversations. */
const AT_ONCE = 50
/** Where a person wrote more in one conversation, it is read in pages of its own. */
const SHORT_CHARACTERS = 50_000
/** Stands for a message's other columns. */
const ROW_CHARACTERS = 200

export async function* contributionsOf(
  store: Store,
  email: string,
  ids: string[],
): AsyncGenerator<Contribution> {
  for (const group of chunks(ids, AT_ONCE)) {
    const [found, people, short, jobs] = await readGroup(store, email, group)
    for (const { long, ...person } of people) {
      const conversation = found.find(({ id }) => id === person.conversationId)
      if (!conversation) continue
      const isHere = (row: { conversationId: string }): boolean =>
        row.conversationId === conversation.id
      const { id, messageCount } = conversation
      async function* own(): AsyncGenerator<MessageRow> {
        const rows = long ? eachMessage(store, id, 0, messageCount) : short.filter(isHere)
        for await (const row of rows) if (row.sender === person.position) yield row
      }
      yield {
        state: { conversation, participants: [person] },
        person,
        messages: own(),
        deliveries: jobs.filter(isHere),
      }
    }
  }
}

function readGroup(store: Store, email: string, ids: string[]) {
  const { db } = store
  const theirs = sql`${isAmong(participants.conversationId, ids)} and +participants.email = ${email}`
  const long = sql`(select total(size + length(attachments) + ${ROW_CHARACTERS}) from messages own
    where own.conversation_id = participants.conversation_id and own.sender = participants.position
  ) > ${SHORT_CHARACTERS}`
  return batch(store, [
    db.select().from(conversations).where(isAmong(conversations.id, ids)),
    db
      .select({ ...getTableColumns(participants), long: long.mapWith(Boolean) })
      .from(participants)
      .where(theirs),
    db
      .select()
      .from(messages)
      .where(sql`(conversation_id, sender) in
        (select conversation_id, position from participants where ${theirs} and not ${long})`)
      .orderBy(messages.conversationId, messages.number),
    db
      .select()
      .from(outbox)
      .where(
        and(
          eq(outbox.kind, 'notification'),
          sql`rowid in (select job.rowid from participants cross join outbox job
        where ${theirs} and job.id > participants.conversation_id and job.id < participants.conversation_id || '.'
          and job.participant = participants.position)`,
        ),
      )
      .orderBy(outbox.version),
  ])
}
