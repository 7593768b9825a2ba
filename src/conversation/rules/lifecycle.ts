import { utf8 } from '../../lib/bytes.ts'
import { formatBytes, LIMITS } from '../../limits.ts'
import { Refusal } from '../../refusal.ts'
import type { ConversationRow } from '../../store/schema.ts'
import type { Metadata, Person } from '../../store/vocabulary.ts'
import type { Draft } from '../draft.ts'
import { type Post, post, setSubject } from './messages.ts'
import { join } from './participants.ts'

export type Options = {
  [Name in 'status' | 'privacy' | 'link' | 'metadata']?: ConversationRow[Name] | undefined
}

export interface Start extends Options {
  subject?: string | undefined
  inbox?: string | undefined
  people?: Person[] | undefined
  first?: Post | undefined
}

export function create(
  draft: Draft,
  { subject, inbox, people = [], first, ...options }: Start,
): void {
  update(draft, options)
  draft.update({ inbox: inbox ?? null })
  setSubject(draft, subject)
  draft.emit('conversation.created')
  if (first) post(draft, { ...first, to: [...(first.to ?? []), ...people] })
  else for (const person of people) join(draft, person)
}

/** `metadata` is merged by key, and a null removes one. */
export function update(draft: Draft, options: Options): void {
  const now = draft.conversation
  const { status = now.status, privacy = now.privacy, link = now.link } = options
  const metadata = options.metadata ? mergeMetadata(now.metadata, options.metadata) : now.metadata
  draft.update({ status, privacy, link, metadata })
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
