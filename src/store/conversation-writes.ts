import { eq, type SQL, sql } from 'drizzle-orm'
import { endFor, participantAt, type Snapshot, type State } from './conversations.ts'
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

/** For each address that a change relied on, what it took to be so. */
export type Assumptions = Record<
  string,
  { suppressed?: boolean; blocked?: boolean; version?: number }
>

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
    ...messageWrites(store, after.message ? [after.message] : []),
  ]
}

const assumptionsHold = (assumed: string): SQL => sql`not exists (
  select 1 from json_each(${assumed}) left join people on people.email = key
  where value ->> 'suppressed' != exists (select 1 from suppressions where email = key)
    or value ->> 'blocked' != coalesce(people.blocked, 0)
    or value ->> 'version' != coalesce(people.version, 0))`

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

type Move = {
  id: string
  activity: number
  audience: string | null
  reader: number
  read: number
  seen: number
}

/** Moves those who may see a new message up their lists, and marks it read for its sender. */
const participantsMove = reusable(
  (db, { id, activity, audience, reader, read, seen }: Move): Write =>
    db
      .update(participants)
      .set({
        activity,
        lastRead: sql`iif(position = ${reader}, ${read}, last_read)`,
        seen: sql`iif(position = ${reader}, ${seen}, seen)`,
        caughtUp: sql`iif(position = ${reader}, ${activity}, null)`,
      })
      .where(
        sql`conversation_id = ${id}
          and (${audience} is null or +position in (select value from json_each(${audience})))`,
      ),
)

function participantWrites(store: Database, before: State | undefined, after: Snapshot): Write[] {
  const { db } = store
  const { conversation, message } = after
  const { id, status, activity } = conversation
  const known = before?.participants ?? []
  const here = eq(participants.conversationId, id)
  const place = (row: ParticipantRow): { activity: number; caughtUp: number | null } => {
    const { number, time } = endFor(after, row)
    return { activity: time, caughtUp: row.lastRead >= number ? time : null }
  }

  const writes: Write[] = []
  if (before && before.conversation.status !== status)
    writes.push(db.update(participants).set({ status }).where(here))
  const sender = participantAt(after, message?.sender ?? null)
  if (before && before.conversation.messageCount !== conversation.messageCount) {
    const { position: reader = 0, lastRead: read = 0, seen = 0 } = sender ?? {}
    const audience = message?.audience ? JSON.stringify(message.audience) : null
    writes.push(participantsMove(store, { id, activity, audience, reader, read, seen }))
  }
  for (const [index, old] of known.entries()) {
    const row = after.participants[index] ?? old
    const moved = row === sender ? { ...old, lastRead: row.lastRead, seen: row.seen } : old
    const fields = changedFields(moved, row)
    if (Object.keys(fields).length === 0) continue
    writes.push(
      db
        .update(participants)
        .set({ ...fields, ...place(row) })
        .where(sql`${here} and position = ${old.position}`),
    )
  }
  const added = after.participants
    .slice(known.length)
    .map((row) => ({ ...row, status, ...place(row) }))
  return [...writes, ...rowGroups(added).map((rows) => db.insert(participants).values(rows))]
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

export function messageWrites(store: Database, rows: MessageRow[]): Write[] {
  const held = rowGroups(rows.flatMap(({ attachments }) => attachments.map(({ key }) => ({ key }))))
  const inserts =
    rows.length === 1
      ? rows.map((row) => messageInsert(store, row))
      : rowGroups(rows).map((group) => store.db.insert(messages).values(group))
  return [...inserts, ...held.map((group) => store.db.insert(files).values(group))]
}
