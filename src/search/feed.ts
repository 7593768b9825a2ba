import { readWindow } from '../store/message-window.ts'
import type { ConversationRow, Job, MessageRow } from '../store/schema.ts'
import type { Store } from '../store/store.ts'
import { type Entry, readProgress, writeEntries } from './entries.ts'
import { bearsSubject, readOpening } from './record.ts'
import { termsOf } from './terms.ts'

const MESSAGES_A_STEP = 200

/**
 * Indexes the next few messages of a conversation, and says whether those were the last. Only its
 * object calls this, one step at a time, so an old text cannot overtake a newer one.
 */
export async function indexSome(
  store: Store,
  search: D1Database,
  conversation: ConversationRow,
  job: Pick<Job, 'kind' | 'version'>,
): Promise<boolean> {
  const { id, messageCount, subject } = conversation
  const before = await readProgress(search, id)
  const startsOver = job.kind === 'reindex' && job.version !== before.rewrite
  const from = startsOver ? 0 : before.through
  if (from >= messageCount) return true

  const [rows, opening] = await Promise.all([
    readWindow(store, conversation, { after: from }, MESSAGES_A_STEP),
    subject ? readOpening(store, id) : null,
  ])
  const entries = rows.map((row) =>
    entryOf(row, bearsSubject(row.number, opening) ? subject : null),
  )
  const through = rows.at(-1)?.number ?? messageCount
  const after = { through, rewrite: startsOver ? job.version : before.rewrite }
  await writeEntries(search, id, entries, { before, after })
  return through >= messageCount
}

function entryOf(row: MessageRow, subject: string | null): Entry {
  const { conversationId, number, created, size, text, attachments, omitted } = row
  const names = [...attachments, ...omitted].map(({ filename }) => filename)
  const terms = row.deleted ? null : termsOf(conversationId, [text, ...names, subject ?? ''])
  return { number, created, size, terms }
}
