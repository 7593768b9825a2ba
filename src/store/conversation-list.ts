import { and, type Column, desc, eq, getTableColumns, type SQL, sql } from 'drizzle-orm'
import type { State } from './conversations.ts'
import { visibleTo } from './messages.ts'
import { olderThan, type Page, type PageRequest, toPage } from './paging.ts'
import {
  type ConversationRow,
  conversations,
  labels,
  type MessageRow,
  messages,
  participants,
} from './schema.ts'
import { type Database, isAmong } from './store.ts'
import { HAS_UNREAD, UNREAD } from './unread.ts'
import { CONVERSATION_STATUSES } from './vocabulary.ts'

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
  /** The participant's. */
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
  const [first, ...others] = filter.status ? [filter.status] : CONVERSATION_STATUSES
  const run = (status: ConversationRow['status']) =>
    sortedRun(store, { ...filter, status }, request)
  const runs = await store.db.batch([run(first), ...others.map(run)])
  const merged = runs.flat().sort((a, b) => b.time - a.time || (a.key < b.key ? 1 : -1))
  const page = toPage(merged, request.limit, (row) => row)
  const ids = page.rows.map(({ key }) => key)
  return {
    rows: ids.length > 0 ? await readListed(store, ids, filter.participant) : [],
    next: page.next,
  }
}

/** Walks the index of the narrowest filter, and checks the others row by row. */
function sortedRun(
  { db }: Database,
  { participant, unread, status, metadata = {} }: ConversationFilter,
  { limit, cursor }: PageRequest,
) {
  const [label, ...moreLabels] = Object.entries(metadata)
  const table = label ? labels : participant ? participants : conversations
  const id = 'conversationId' in table ? table.conversationId : table.id

  const conditions = label
    ? [
        eq(labels.key, label[0]),
        eq(labels.value, label[1]),
        ...moreLabels.map(([key, value]) => hasLabel(id, key, value)),
        participant ? hasMember(id, participant, unread) : undefined,
      ]
    : participant
      ? [eq(participants.email, participant), unread ? HAS_UNREAD : eq(participants.removed, false)]
      : []
  return db
    .select({ time: table.activity, key: id })
    .from(table)
    .where(
      and(...conditions, sql`${table.status} = ${status}`, olderThan(table.activity, id, cursor)),
    )
    .orderBy(desc(table.activity), desc(id))
    .limit(limit + 1)
}

const hasLabel = (id: Column, key: string, value: string): SQL =>
  sql`exists (select 1 from labels other
    where other.conversation_id = ${id} and other.key = ${key} and other.value = ${value})`

// The unary plus keeps SQLite on the conversation's few rows, and off the person's many.
const hasMember = (id: Column, email: string, unread = false): SQL =>
  sql`exists (select 1 from participants
    where participants.conversation_id = ${id} and +email = ${email} and ${unread ? HAS_UNREAD : sql`not removed`})`

async function readListed({ db }: Database, ids: string[], email = ''): Promise<Listed[]> {
  const reader = sql`(select position from participants where conversation_id = conversations.id and +email = ${email})`
  const isLast = sql`(conversation_id, number) in (
    select id, (select number from messages
      where conversation_id = conversations.id and not deleted ${email ? sql`and ${visibleTo(reader)}` : sql``}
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
      return {
        conversation,
        participants: rows,
        last: lasts.find((message) => message.conversationId === conversation.id),
        unread: rows.find((row) => row.email === email)?.unread ?? undefined,
      }
    })
}
