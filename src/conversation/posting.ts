import type { Resources } from '../bindings.ts'
import { en } from '../languages/en.ts'
import { randomId } from '../lib/crypto.ts'
import { fileRefusal, safeContentType, safeFilename } from '../mail/file-policy.ts'
import type { MailFile } from '../mail/types.ts'
import { finalRefusal } from '../refusal.ts'
import { deleteFiles, putFile } from '../store/bucket.ts'
import type { Snapshot, State } from '../store/conversations.ts'
import type { Receipt } from '../store/receipts.ts'
import type { OmittedFile, StoredFile } from '../vocabulary.ts'
import type { EarlierMessage } from './rules/history.ts'
import type { Start } from './rules/lifecycle.ts'
import type { Post } from './rules/messages.ts'
import { fileHoldsSecrets } from './secrets.ts'
import type { Conversations } from './stubs.ts'

type Posting = Pick<Resources, 'config' | 'store'> & { conversations: Conversations }

type WithFiles<Message> = Omit<Message, 'attachments' | 'omitted'> & {
  files: MailFile[]
  /** Files that were left out before the conversation's own rules had their say. */
  omitted?: OmittedFile[] | undefined
}

/** A message whose files are still in memory. */
export type NewMessage = WithFiles<Post>
export type NewHistory = WithFiles<EarlierMessage>[]

/** A mail can have thousands of parts; past this many, the rest are counted rather than named. */
const NAMED_OMISSIONS = 50

/**
 * Posts with no review, as the application does. `known` is the conversation's state, if the
 * caller has just read it.
 */
export function postMessage(
  services: Posting,
  id: string,
  message: NewMessage,
  receipt?: Receipt,
  known?: State,
): Promise<Snapshot> {
  return withStoredFiles(services, id, async (stored) =>
    services.conversations.change(id, 'post', await stored(message), receipt, known),
  )
}

export function startConversation(
  services: Posting,
  {
    history = [],
    ...start
  }: Omit<Start, 'first' | 'history'> & { history?: NewHistory | undefined },
  message: NewMessage | undefined,
  receipt?: Receipt,
): Promise<Snapshot> {
  const id = randomId()
  return withStoredFiles(services, id, async (stored) => {
    const input = {
      ...start,
      history: await inTurn(history, stored),
      first: message && (await stored(message)),
    }
    return services.conversations.change(id, 'create', input, receipt)
  })
}

export function addHistory(
  services: Posting,
  id: string,
  { history, after }: { history: NewHistory; after: number | undefined },
  receipt?: Receipt,
): Promise<Snapshot> {
  return withStoredFiles(services, id, async (stored) =>
    services.conversations.change(
      id,
      'importHistory',
      { history: await inTurn(history, stored), after },
      receipt,
    ),
  )
}

async function inTurn<In, Out>(items: In[], each: (item: In) => Promise<Out>): Promise<Out[]> {
  const results: Out[] = []
  for (const item of items) results.push(await each(item))
  return results
}

type Stored = <Message extends WithFiles<object>>(
  message: Message,
) => Promise<
  Omit<Message, 'files' | 'omitted'> & Pick<Post, 'attachments' | 'omitted' | 'hasRefusedFile'>
>

/** Files reach R2 before their message commits. If its outcome is unknown, the cron sweep decides. */
async function withStoredFiles(
  services: Posting,
  id: string,
  commit: (stored: Stored) => Promise<Snapshot>,
): Promise<Snapshot> {
  const all: StoredFile[] = []
  const stored: Stored = async ({ files, omitted: leftOut = [], ...message }) => {
    const { accepted, omitted } = admitFiles(services, files, leftOut)
    const attachments = await inTurn(accepted, (file) => putFile(services.store, id, file))
    all.push(...attachments)
    return { ...message, attachments, omitted, hasRefusedFile: accepted.length < files.length }
  }
  try {
    return await commit(stored)
  } catch (error) {
    if (finalRefusal(error)) await deleteFiles(services.store, all).catch(() => undefined)
    throw error
  }
}

function admitFiles(
  { config }: Posting,
  files: MailFile[],
  leftOut: OmittedFile[],
): { accepted: MailFile[]; omitted: OmittedFile[] } {
  const accepted: MailFile[] = []
  const omitted = leftOut.map((file) => ({ ...file, filename: safeFilename(file.filename) }))
  for (const { filename, contentType, content } of files) {
    const file = {
      filename: safeFilename(filename),
      contentType: safeContentType(contentType),
      content,
    }
    const reason =
      fileRefusal(config, file, accepted.length) ??
      (fileHoldsSecrets(config, file) ? en.reasons.secret : undefined)
    if (reason) omitted.push({ filename: file.filename, reason })
    else accepted.push(file)
  }
  const [next, ...rest] = omitted.splice(NAMED_OMISSIONS)
  if (next) omitted.push({ ...next, filename: `${next.filename} (and ${rest.length} more)` })
  return { accepted, omitted }
}
