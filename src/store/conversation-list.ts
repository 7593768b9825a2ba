import { and, type Column, desc, eq, getTableColumns, type SQL, sql } from 'drizzle-orm'
import { CONVERSATION_STATUSES } from '../vocabulary.ts'
import type { State } from './conversations.ts'
import type { Cursor } from './cursor.ts'
import { visibleTo } from './messages.ts'
import { olderThan, type Page, type PageRequest, toPage } from './paging.ts'
import { presentAddress } from './people.ts'
import {
  type ConversationRow,
  conversations,
  labels,
  type MessageRow,
  messages,
  participants,
} from './schema.ts'
import { batch, type Database, isAmong, type Statement } from './store.ts'
import { HAS_UNREAD, UNREAD } from './unread.ts'

export interface ConversationFilter {
  participant?: string | undefined
  /** Only where `participant` has something unread. */
  unread?: boolean | undefined
  status?: ConversationRow['status'] | undefined
  metadata?: Record<string, string> | undefined
}

export interface Listed extends State {
  /** The last that is not deleted or hidden from the participant, with only the start of its text. */
  last: MessageRow | undefined
  /** The participant's address of today, and what they have not read. */
  participant: string | undefined
  unread: number | undefined
}

/** Well past a preview's length, so that masking sees whole words where the preview ends. */
const TEXT_READ = 1000

/** By latest activity. The rows read depend on the page's size, not on the database's. */
export async function listConversations(
  store: Database,
  filter: ConversationFilter,
  request: PageRequest,
): Promise<Page<Listed>> {
  // Each index sorts within one status, so a list of both is merged from two runs.
  const statuses = filter.status ? [filter.status] : CONVERSATION_STATUSES
  const runs = await batch(
    store,
    statuses.flatMap((status) => runsOf(store, { ...filter, status }, request)),
  )
  const merged = runs.flat().sort((a, b) => b.time - a.time || (a.key < b.key ? 1 : -1))
  const page = toPage(merged, request.limit, (row) => row)
  const ids = page.rows.map(({ key }) => key)
  return {
    rows: ids.length > 0 ? await readListed(store, ids, filter.participant) : [],
    next: page.next,
  }
}

/** Walks the index of the narrowest filter, and checks the others row by row. */
function runsOf(
  { db }: Database,
  { participant, unread, status, metadata = {} }: ConversationFilter,
  { limit, cursor }: PageRequest,
): Statement<Cursor[]>[] {
  const [label, ...moreLabels] = Object.entries(metadata)
  const table = label ? labels : participant ? participants : conversations
  const id = 'conversationId' in table ? table.conversationId : table.id
  const isMember = unread ? HAS_UNREAD : eq(participants.removed, false)
  const matches = and(
    sql`${table.status} = ${status}`,
    label && and(eq(labels.key, label[0]), eq(labels.value, label[1])),
    moreLabels.length > 0 ? hasLabels(id, moreLabels) : undefined,
  )
  const sorted = (condition?: SQL) =>
    db
      .select({ time: table.activity, key: id })
      .from(table)
      .where(and(matches, condition, olderThan(table.activity, id, cursor)))
      .orderBy(desc(table.activity), desc(id))
      .limit(limit + 1)
  if (!participant) return [sorted()]
  const email = presentAddress(participant)
  if (!label) return [sorted(and(eq(participants.email, email), isMember))]

  // The unary plus keeps SQLite on the conversation's few rows, and off the person's many.
  const theirTime = sql<number>`(select activity from participants
    where participants.conversation_id = labels.conversation_id and +email = ${email} and ${isMember})`
  // A private note moves a label up, but must not move it in an outsider's list. Those few are
  // looked for among the labels down to where the page ends.
  const inPlace = sorted(sql`${theirTime} = labels.activity`)
  const pageEnd = sql`coalesce((select activity from ${inPlace} limit 1 offset ${limit}), 0)`
  const movedUp = db
    .select({ time: theirTime, key: id })
    .from(labels)
    .where(
      and(
        matches,
        sql`labels.activity >= ${pageEnd} and ${theirTime} < labels.activity`,
        cursor && sql`(${theirTime}, ${id}) < (${cursor.time}, ${cursor.key})`,
      ),
    )
  return [inPlace, movedUp]
}

/** With one parameter for them all, since D1 takes only a hundred. */
const hasLabels = (id: Column, wanted: [key: string, value: string][]): SQL =>
  sql`not exists (select 1 from json_each(${JSON.stringify(wanted)}) wanted
    where not exists (select 1 from labels other where other.conversation_id = ${id}
      and other.key = wanted.value ->> 0 and other.value = wanted.value ->> 1))`

async function readListed({ db }: Database, ids: string[], named = ''): Promise<Listed[]> {
  const email = presentAddress(named)
  const reader = sql`(select position from participants where conversation_id = conversations.id and +email = ${email})`
  const isLast = sql`(conversation_id, number) in (
    select id, (select number from messages
      where conversation_id = conversations.id and not deleted ${named ? sql`and ${visibleTo(reader)}` : sql``}
      order by number desc limit 1)
    from conversations where ${isAmong(conversations.id, ids)})`
  const unread = sql<number | null>`iif(email = ${email}, ${UNREAD}, null)`
  const start = {
    text: sql<string>`substr(text, 1, ${TEXT_READ})`,
    quoted: sql<string | null>`substr(quoted, 1, ${TEXT_READ})`,
  }
  const [found, people, lasts] = await db.batch([
    db.select().from(conversations).where(isAmong(conversations.id, ids)),
    db
      .select({ ...getTableColumns(participants), unread })
      .from(participants)
      .where(isAmong(participants.conversationId, ids)),
    db
      .select({ ...getTableColumns(messages), ...start })
      .from(messages)
      .where(isLast),
  ])
  const peopleOf = Map.groupBy(people, (row) => row.conversationId)
  return found
    .sort((a, b) => ids.indexOf(a.id) - ids.indexOf(b.id))
    .map((conversation) => {
      const rows = peopleOf.get(conversation.id) ?? []
      const theirs = rows.find((row) => row.unread !== null)
      return {
        conversation,
        participants: rows,
        last: lasts.find((message) => message.conversationId === conversation.id),
        participant: theirs?.email ?? undefined,
        unread: theirs?.unread ?? undefined,
      }
    })
}
