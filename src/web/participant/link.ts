import { ENGLISH } from '../../languages/index.ts'
import { Refusal } from '../../refusal.ts'
import { type LinkPurpose, openLink } from '../../views/links.ts'
import { Reader } from '../../views/reader.ts'
import type { ParticipantContext } from './group.tsx'

/** The same words whatever the cause, so that they tell a stranger nothing. */
export const deadLink = (): Refusal => new Refusal('not-found', ENGLISH.errors.deadLink)

/** The participant whose link the route's `:key` is. */
export async function readerOf(
  c: ParticipantContext,
  purpose: LinkPurpose,
  about?: string,
): Promise<Reader> {
  const opened = await openLink(c.var.services, purpose, c.req.param('key') ?? '', about)
  if (!opened) throw deadLink()
  const reader = await Reader.open(c.var.services.config, opened.state, opened.member)
  c.set('phrases', reader.phrases)
  return reader
}
