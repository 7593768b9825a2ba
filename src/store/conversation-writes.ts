import { eq, type SQL, sql } from 'drizzle-orm'
import type { Snapshot, State } from './conversations.ts'
import {
  type ConversationRow,
  conversations,
  files,
  labels,
  type MessageRow,
  messages,
  type ParticipantRow,
  participants,
} from './schema.ts'
import { rowGroups, type Store, type Write } from './store.ts'

/** For each address that a change relied on, whether it was taken to be suppressed. */
export type Assumptions = Record<string, boolean>

/**
 * The statements that turn `before` into `after`. Changed values are found by identity.
 * The batch fails if D1 is no longer at `before`, or if an assumption is wrong; that spares a
 * warm post any read.
 */
export function stateWrites(
  store: Store,
  before: State | undefined,
  after: Snapshot,
  assumed: Assumptions,
): Write[] {
  return [
    conversationWrite(store, before?.conversation, after.conversation, assumed),
    ...participantWrites(store, before, after),
    ...labelWrites(store, before?.conversation, after.conversation),
    ...(after.message ? messageWrites(store, after.message) : []),
  ]
}

function conversationWrite(
  { db }: Store,
  before: ConversationRow | undefined,
  after: ConversationRow,
  assumed: Assumptions,
): Write {
  const assumptionsHold = sql`not exists (
    select 1 from json_each(${JSON.stringify(assumed)})
    where value != exists (select 1 from suppressions where email = key))`
  // With no ELSE the version is null, which its column refuses.
  const versionIf = (condition: SQL): SQL => sql`case when ${condition} then ${after.version} end`

  if (!before)
    return db.insert(conversations).values({ ...after, version: versionIf(assumptionsHold) })
  const version = versionIf(sql`version = ${before.version} and ${assumptionsHold}`)
  return db
    .update(conversations)
    .set({ ...changedFields(before, after), version })
    .where(eq(conversations.id, after.id))
}

function changedFields<Row extends object>(before: Row, after: Row): Partial<Row> {
  const changed = Object.entries(after).filter(([key, value]) => value !== before[key as keyof Row])
  return Object.fromEntries(changed) as Partial<Row>
}

const movedInLists = (before: ConversationRow, after: ConversationRow): boolean =>
  before.activity !== after.activity || before.status !== after.status

function participantWrites({ db }: Store, before: State | undefined, after: State): Write[] {
  const { id, status, activity } = after.conversation
  const known = before?.participants ?? []
  const here = eq(participants.conversationId, id)

  const updates = known.flatMap((old, index) => {
    const fields = changedFields<ParticipantRow>(old, after.participants[index] ?? old)
    if (Object.keys(fields).length === 0) return []
    return db.update(participants).set(fields).where(sql`${here} and position = ${old.position}`)
  })
  if (before && movedInLists(before.conversation, after.conversation)) {
    updates.push(db.update(participants).set({ status, activity }).where(here))
  }
  const added = after.participants.slice(known.length).map((row) => ({ ...row, status, activity }))
  return [...updates, ...rowGroups(added).map((rows) => db.insert(participants).values(rows))]
}

function labelWrites(
  { db }: Store,
  before: ConversationRow | undefined,
  after: ConversationRow,
): Write[] {
  const { id, status, activity } = after
  const here = eq(labels.conversationId, id)
  const rows = Object.entries(after.metadata)
    .filter(([, value]) => typeof value !== 'object')
    .map(([key, value]) => ({ conversationId: id, key, value: String(value), status, activity }))

  if (before?.metadata === after.metadata) {
    const moved = rows.length > 0 && movedInLists(before, after)
    return moved ? [db.update(labels).set({ status, activity }).where(here)] : []
  }
  const inserts = rowGroups(rows).map((group) => db.insert(labels).values(group))
  return before ? [db.delete(labels).where(here), ...inserts] : inserts
}

function messageWrites({ db }: Store, message: MessageRow): Write[] {
  const held = rowGroups(message.attachments.map(({ key }) => ({ key })))
  return [db.insert(messages).values(message), ...held.map((rows) => db.insert(files).values(rows))]
}
