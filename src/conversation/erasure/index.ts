import { sql } from 'drizzle-orm'
import { allAddressesOf, type State } from '../../store/conversations.ts'
import {
  deleteRawCopies,
  deleteSomeInbound,
  IS_RELEASABLE,
  sentBy,
  sentTo,
} from '../../store/inbound.ts'
import { deleteSomeKeptMail, keptFor } from '../../store/mailbox.ts'
import { inbound } from '../../store/schema.ts'
import { isAmong, type Store } from '../../store/store.ts'
import { Eraser } from './eraser.ts'
import { eraseMessages } from './messages.ts'

/**
 * One step of erasing a person from a conversation: some messages, and once those are done, some
 * stored mail. Any step may be repeated. Gives `before` for the next step, or nothing when all that
 * is left is their address in the conversation's own rows.
 */
export async function eraseSome(
  store: Store,
  state: State,
  email: string,
  before = state.conversation.messageCount + 1,
): Promise<number | undefined> {
  const { id } = state.conversation
  const eraser = new Eraser(state, email)
  const rest = before > 1 ? await eraseMessages(store, state.conversation, eraser, before) : 1
  if (rest > 1) return rest

  const isMailed =
    eraser.person || state.participants.some((each) => allAddressesOf(each).includes(email))
  // An address that once posted as them may be somebody else's, whose waiting mail stays.
  const isAnothers = sql`(${IS_RELEASABLE} and coalesce(${isAmong(inbound.sender, eraser.person?.pastAddresses ?? [])}, 0))`
  const isDone =
    (await deleteSomeKeptMail(store, keptFor(id))) &&
    (await deleteSomeInbound(
      store,
      sql`${sentTo(id)} and ${sentBy(eraser.addresses)} and not ${isAnothers}`,
    )) &&
    // The others' raw mail quotes our notifications. What can still be released was cleaned before.
    (!isMailed || (await deleteRawCopies(store, sql`${sentTo(id)} and not ${IS_RELEASABLE}`)))
  return isDone ? undefined : rest
}
