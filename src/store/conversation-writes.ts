import { eq, type SQL, sql } from 'drizzle-orm'
import { participantAt, type Snapshot, type State } from './conversations.ts'
import { reusable } from './reusable.ts'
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
import { type Database, rowGroups, type Write } from './store.ts'

/** For each address that a change relied on, whether it was taken to be suppressed. */
export type Assumptions = Record<string, boolean>

/**
 * The statements that turn `before` into `after`. Changed values are found by identity.
 * The batch fails if D1 is no longer at `before`, or if an assumption is wrong; that spares a
 * warm post any read.
 */
export function stateWrites(
  store: Database,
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

const assumptionsHold = (assumed: string): SQL => sql`not exists (
  select 1 from json_each(${assumed})
  where value != exists (select 1 from suppressions where email = key))`

/** With no ELSE the version is null, which its column refuses. */
const versionIf = (condition: SQL, version: number): SQL =>
  sql`case when ${condition} then ${version} end`

type Checked = Pick<ConversationRow, 'id' | 'version'> & { assumed: string }

const conversationInsert = reusable(
  (db, { assumed, ...row }: ConversationRow & Checked): Write =>
    db
      .insert(conversations)
      .values({ ...row, version: versionIf(assumptionsHold(assumed), row.version) }),
)

const conversationUpdate = reusable(
  (db, values: Partial<ConversationRow> & Checked & { from: number }): Write => {
    const { id, from, version, assumed, ...fields } = values
    const isCurrent = sql`version = ${from} and ${assumptionsHold(assumed)}`
    return db
      .update(conversations)
      .set({ ...fields, version: versionIf(isCurrent, version) })
      .where(eq(conversations.id, id))
  },
)

function conversationWrite(
  store: Database,
  before: ConversationRow | undefined,
  after: ConversationRow,
  assumed: Assumptions,
): Write {
  const checked = { id: after.id, version: after.version, assumed: JSON.stringify(assumed) }
  return before
    ? conversationUpdate(store, {
        ...changedFields(before, after),
        ...checked,
        from: before.version,
      })
    : conversationInsert(store, { ...after, ...checked })
}

function changedFields<Row extends object>(before: Row, after: Row): Partial<Row> {
  const changed = Object.entries(after).filter(([key, value]) => value !== before[key as keyof Row])
  return Object.fromEntries(changed) as Partial<Row>
}

const movedInLists = (before: ConversationRow, after: ConversationRow): boolean =>
  before.activity !== after.activity || before.status !== after.status

type Place = Pick<ConversationRow, 'id' | 'status' | 'activity'>

/** Moves every participant in the lists, and with that the read mark of the one at `reader`. */
const participantsMove = reusable(
  (db, { id, reader, read, ...place }: Place & { reader: number; read: number }): Write =>
    db
      .update(participants)
      .set({ ...place, lastRead: sql`iif(position = ${reader}, ${read}, last_read)` })
      .where(eq(participants.conversationId, id)),
)

function participantWrites(store: Database, before: State | undefined, after: Snapshot): Write[] {
  const { db } = store
  const { id, status, activity } = after.conversation
  const known = before?.participants ?? []
  const here = eq(participants.conversationId, id)
  const moved = before && movedInLists(before.conversation, after.conversation)
  // A post changes its sender's read mark, which then needs no statement of its own.
  const sender = moved ? participantAt(after, after.message?.sender ?? null) : undefined

  const updates = known.flatMap((old, index): Write | [] => {
    const stored = old.position === sender?.position ? { ...old, lastRead: sender.lastRead } : old
    const fields = changedFields<ParticipantRow>(stored, after.participants[index] ?? stored)
    if (Object.keys(fields).length === 0) return []
    return db.update(participants).set(fields).where(sql`${here} and position = ${old.position}`)
  })
  if (moved) {
    const mark = { reader: sender?.position ?? 0, read: sender?.lastRead ?? 0 }
    updates.push(participantsMove(store, { id, status, activity, ...mark }))
  }
  const added = after.participants.slice(known.length).map((row) => ({ ...row, status, activity }))
  return [...updates, ...rowGroups(added).map((rows) => db.insert(participants).values(rows))]
}

function labelWrites(
  { db }: Database,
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
  // Keys that differ only in half a surrogate pair are one key to D1.
  const inserts = rowGroups(rows).map((group) =>
    db.insert(labels).values(group).onConflictDoNothing(),
  )
  return before ? [db.delete(labels).where(here), ...inserts] : inserts
}

const messageInsert = reusable((db, row: MessageRow): Write => db.insert(messages).values(row))

function messageWrites(store: Database, message: MessageRow): Write[] {
  const held = rowGroups(message.attachments.map(({ key }) => ({ key })))
  return [messageInsert(store, message), ...held.map((rows) => store.db.insert(files).values(rows))]
}
