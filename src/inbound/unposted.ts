import type { Resources } from '../bindings.ts'
import type { Config } from '../config/index.ts'
import { parseMail } from '../mail/parse/index.ts'
import { unpackMail } from '../mail/parse/unpack.ts'
import type { ParsedMail } from '../mail/types.ts'
import { found, Refusal } from '../refusal.ts'
import { rawKey, readBytes } from '../store/bucket.ts'
import {
  memberWithEmail,
  participantAt,
  requireState,
  type State,
  stateReads,
  toState,
} from '../store/conversations.ts'
import { readInbound } from '../store/inbound.ts'
import { readInbox } from '../store/inboxes.ts'
import { type Quotable, quotableRead } from '../store/quotable.ts'
import type { InboundRow } from '../store/schema.ts'
import { batch, type Database, type Store } from '../store/store.ts'
import { participantWriting } from './decide.ts'
import { answeredNumbers, type Content, isEmpty, readContent, wholeContent } from './message.ts'
import { followedUp } from './route.ts'
import type { Target } from './submit.ts'
import { looksVerbatim, readVerbatim } from './verbatim.ts'

/** What a logged mail says that is new to its conversation, if it has one. */
export function contentOf(
  config: Config,
  mail: ParsedMail,
  row: InboundRow,
  state: State | undefined,
  quotable: Quotable[],
): Promise<Content> {
  if (!state) return readContent(config, mail, undefined)
  const recipient =
    participantAt(state, row.owner ?? row.author) ?? participantWriting(state, row.sender ?? '')
  return readContent(config, mail, { state, recipient, quotable, audience: row.audience })
}

/** A logged mail, and what posting it would give. */
export async function readUnposted(
  { config, store }: Pick<Resources, 'config' | 'store'>,
  row: InboundRow,
): Promise<{ mail: ParsedMail; content: Content }> {
  const raw = await readBytes(store, rawKey(row.id))
  if (!raw) throw new Refusal('gone', "The mail's raw copy has been erased.")
  const parsed = await parseMail(raw)
  // An erasure may have rewritten the raw copy since `row` was read. It marks the row first.
  const isInDoubt = !row.verbatim && looksVerbatim(parsed)
  const verbatim = readVerbatim((isInDoubt && (await readInbound(store, row.id))) || row, parsed)
  if (verbatim) return { mail: { ...parsed, files: verbatim.files }, content: verbatim }

  const mail = await unpackMail(parsed)
  const id = row.conversationId ?? ''
  const [conversations, participants, quotable] = await batch(store, [
    ...stateReads(store, id),
    quotableRead(store, id, answeredNumbers(mail, id)),
  ])
  const content = await contentOf(config, mail, row, toState(conversations, participants), quotable)
  // A mail with nothing new is released whole, unless that could show a private note.
  const mayBeWhole = (mail.text?.trim() || mail.html) && !quotable.some(({ audience }) => audience)
  return { mail, content: isEmpty(content) && mayBeWhole ? wholeContent(mail) : content }
}

/** A follow-up that waited at an inbox belongs with the first mail, if that has been posted since. */
export async function inItsThread(store: Store, row: InboundRow): Promise<InboundRow> {
  if (row.conversationId !== null || row.inbox === null) return row
  const raw = await readBytes(store, rawKey(row.id))
  const state = raw && (await followedUp(store, row.inbox, await parseMail(raw)))
  const author = state && memberWithEmail(state, row.sender ?? '')
  return author
    ? { ...row, conversationId: author.conversationId, inbox: null, author: author.position }
    : row
}

/** Where a logged mail would be posted. */
export const targetOf = async (
  store: Database,
  { conversationId, inbox }: InboundRow,
): Promise<Target> =>
  conversationId === null
    ? { inbox: found(await readInbox(store, inbox ?? ''), 'inbox') }
    : { state: await requireState(store, conversationId) }
