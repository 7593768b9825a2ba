import type { Resources } from '../bindings.ts'
import { randomId } from '../lib/crypto.ts'
import { fileRefusal, safeContentType, safeFilename } from '../mail/file-policy.ts'
import type { MailFile } from '../mail/types.ts'
import { finalRefusal } from '../refusal.ts'
import { deleteFiles, putFile } from '../store/bucket.ts'
import type { Snapshot, State } from '../store/conversations.ts'
import type { Receipt } from '../store/receipts.ts'
import type { InboundRow } from '../store/schema.ts'
import type { OmittedFile, StoredFile } from '../store/vocabulary.ts'
import type { Start } from './rules/lifecycle.ts'
import type { Post } from './rules/messages.ts'
import { fileHoldsSecrets } from './secrets.ts'
import type { Conversations } from './stubs.ts'

type Posting = Pick<Resources, 'config' | 'store'> & { conversations: Conversations }

/** A message whose files are still in memory. */
export type NewMessage = Omit<Post, 'attachments' | 'omitted'> & {
  files: MailFile[]
  /** Files that were left out before the conversation's own rules had their say. */
  omitted?: OmittedFile[] | undefined
}

/** A mail can have thousands of parts; past this many, the rest are counted rather than named. */
const NAMED_OMISSIONS = 50

/** `known` is the conversation's state, if the caller has just read it. */
export function postMessage(
  services: Posting,
  id: string,
  message: NewMessage,
  receipt?: Receipt,
  known?: State,
): Promise<Snapshot> {
  return withStoredFiles(services, id, message, (post) =>
    services.conversations.change(id, 'post', post, receipt, known),
  )
}

export function startConversation(
  services: Posting,
  start: Omit<Start, 'first'>,
  message: NewMessage | undefined,
  receipt?: Receipt,
): Promise<Snapshot> {
  const id = randomId()
  const create = (first?: Post): Promise<Snapshot> =>
    services.conversations.change(id, 'create', { ...start, first }, receipt)
  return message ? withStoredFiles(services, id, message, create) : create()
}

/** Files reach R2 before their message commits. If its outcome is unknown, the cron sweep decides. */
async function withStoredFiles(
  services: Posting,
  id: string,
  { files, omitted: leftOut = [], ...message }: NewMessage,
  commit: (post: Post) => Promise<Snapshot>,
): Promise<Snapshot> {
  const { accepted, omitted } = admitFiles(services, files, leftOut)
  const attachments: StoredFile[] = []
  for (const file of accepted) attachments.push(await putFile(services.store, id, file))
  try {
    return await commit({ ...message, attachments, omitted })
  } catch (error) {
    if (finalRefusal(error)) await deleteFiles(services.store, attachments).catch(() => undefined)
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
      (fileHoldsSecrets(config, file) ? 'it holds a private reply address or link' : undefined)
    if (reason) omitted.push({ filename: file.filename, reason })
    else accepted.push(file)
  }
  const [next, ...rest] = omitted.splice(NAMED_OMISSIONS)
  if (next) omitted.push({ ...next, filename: `${next.filename} (and ${rest.length} more)` })
  return { accepted, omitted }
}

/** The message that a mail makes, as the participant `author`. */
export const mailedMessage = (
  content: Omit<NewMessage, 'via' | 'sender' | 'mayJoin'>,
  author: string,
  inbound: InboundRow,
): NewMessage => ({ ...content, via: 'mail', sender: { email: author }, mayJoin: false, inbound })
