import { utf8 } from '../../lib/bytes.ts'
import { formatBytes, LIMITS } from '../../limits.ts'
import { Refusal } from '../../refusal.ts'
import type { ConversationRow } from '../../store/schema.ts'
import type { Metadata, NamedPerson } from '../../vocabulary.ts'
import type { Draft } from '../draft.ts'
import { type EarlierMessage, importHistory } from './history.ts'
import { type Post, post, setSubject } from './messages.ts'
import { join } from './participants.ts'

type Settable = 'status' | 'privacy' | 'link' | 'metadata' | 'externalId' | 'locale' | 'notifyDelay'

export type Options = { [Name in Settable]?: ConversationRow[Name] | undefined }

export interface Start extends Options {
  subject?: string | undefined
  inbox?: string | undefined
  people?: NamedPerson[] | undefined
  history?: EarlierMessage[] | undefined
  first?: Post | undefined
}

export async function create(draft: Draft, start: Start): Promise<void> {
  const { subject, inbox, people = [], history = [], first, ...options } = start
  setOptions(draft, options)
  draft.update({ inbox: inbox ?? null })
  setSubject(draft, subject)
  if (first || history.length === 0) draft.emit('conversation.created')
  // Everybody is there from the start, and the first message's sender is the first of them.
  for (const person of first?.sender ? [first.sender, ...people] : people) await join(draft, person)
  await importHistory(draft, { history })
  if (first) await post(draft, first)
}

export function update(draft: Draft, options: Options): void {
  const before = JSON.stringify(draft.conversation)
  setOptions(draft, options)
  if (JSON.stringify(draft.conversation) === before) return
  draft.emit('conversation.updated')
  draft.show(true)
}

/** `metadata` is merged by key, and a null removes one. */
function setOptions(draft: Draft, { metadata, ...options }: Options): void {
  draft.update(
    Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)),
  )
  if (metadata) draft.update({ metadata: mergeMetadata(draft.conversation.metadata, metadata) })
}

export function mergeMetadata(old: Metadata, changes: Metadata): Metadata {
  const entries = Object.entries({ ...old, ...changes }).filter(([, value]) => value !== null)
  if (entries.length > LIMITS.metadataKeys) {
    throw new Refusal('limit', `metadata may have at most ${LIMITS.metadataKeys} keys.`)
  }
  const merged = Object.fromEntries(entries)
  if (utf8(JSON.stringify(merged)).length > LIMITS.metadataBytes) {
    throw new Refusal('limit', `metadata may take at most ${formatBytes(LIMITS.metadataBytes)}.`)
  }
  return merged
}
