import { eq, sql } from 'drizzle-orm'
import { sentBy } from './inbound.ts'
import {
  type InboundRow,
  type InboxRow,
  inbound,
  inboxes,
  participants,
  type SuppressionRow,
} from './schema.ts'
import type { Store } from './store.ts'
import { suppressionsRead } from './suppressions.ts'

/** Everywhere that an address is known. */
export interface Traces {
  /** Where it is, or was, a participant's address or alias. */
  conversations: string[]
  inbound: InboundRow[]
  inboxes: InboxRow[]
  suppression: SuppressionRow | undefined
}

export async function findTraces(store: Store, email: string): Promise<Traces> {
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
    db
      .select()
      .from(inboxes)
      .where(sql`instr(${inboxes.participants}, ${`"email":${quoted}`})`),
    suppressionsRead(store, [email]),
  ])
  const conversations = [...new Set([...own, ...aliased].map(({ id }) => id))]
  return { conversations, inbound: mails, inboxes: boxes, suppression }
}
