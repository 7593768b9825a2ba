import { eq, sql } from 'drizzle-orm'
import { sentBy } from './inbound.ts'
import { inboxesOf } from './inboxes.ts'
import {
  conversations,
  type InboundRow,
  type InboxRow,
  inbound,
  participants,
  type SuppressionRow,
} from './schema.ts'
import { type Database, isAmong } from './store.ts'
import { suppressionsRead } from './suppressions.ts'

/** Everywhere that an address is known. */
export interface Traces {
  /** Where it is, or was, a participant's address or alias. */
  conversations: string[]
  inbound: InboundRow[]
  inboxes: InboxRow[]
  suppression: SuppressionRow | undefined
}

export async function findTraces(store: Database, email: string): Promise<Traces> {
  const { db } = store
  const quoted = JSON.stringify(email)
  const fromTheirAlias = sql`id in (select mail.id from participants p, json_each(p.aliases) alias
    join inbound mail on mail.sender = alias.value and +mail.conversation_id = p.conversation_id
    where p.email = ${email})`
  const ids = () => db.select({ id: participants.conversationId }).from(participants)
  const [own, aliased, mails, boxes, [suppression]] = await db.batch([
    ids().where(eq(participants.email, email)),
    ids().where(sql`aliases != '[]' and instr(aliases, ${quoted})`),
    db
      .select()
      .from(inbound)
      .where(sql`${sentBy([email])} or ${fromTheirAlias}`),
    inboxesOf(store, email),
    suppressionsRead(store, [email]),
  ])
  const found = [...new Set([...own, ...aliased].map(({ id }) => id))]
  return { conversations: found, inbound: mails, inboxes: boxes, suppression }
}

/** A few conversations that still hold an address: as a participant's, an alias or a mail's sender. */
export async function conversationsWith(
  { db }: Database,
  email: string,
  limit: number,
): Promise<string[]> {
  const rows = await db
    .select({ id: conversations.id })
    .from(conversations)
    .where(sql`id in (
      select conversation_id from participants where email = ${email}
      union all select conversation_id from participants
        where aliases != '[]' and instr(aliases, ${JSON.stringify(email)})
      union all select conversation_id from participants
        where past_addresses != '[]' and instr(past_addresses, ${JSON.stringify(email)})
      union all select conversation_id from inbound where ${sentBy([email])}
        and exists (select 1 from conversations c where c.id = conversation_id)
      limit ${limit})`)
  return rows.map(({ id }) => id)
}

/** The next conversations, by id, in which one of these is a participant's own address. */
export async function conversationsOf(
  { db }: Database,
  emails: string[],
  after: string,
  limit: number,
): Promise<string[]> {
  const rows = await db
    .selectDistinct({ id: participants.conversationId })
    .from(participants)
    .where(sql`${isAmong(participants.email, emails)} and +conversation_id > ${after}`)
    .orderBy(sql`+conversation_id`)
    .limit(limit)
  return rows.map(({ id }) => id)
}
