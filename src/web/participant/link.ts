import type { Context } from 'hono'
import type { AppEnv } from '../../api/context.ts'
import { Refusal } from '../../refusal.ts'
import { type LinkPurpose, openLink } from '../../views/links.ts'
import { Reader } from '../../views/reader.ts'

/** The same words whatever the cause, so that they tell a stranger nothing. */
export const deadLink = (): Refusal =>
  new Refusal(
    'not-found',
    'This link does not work. It may have been cut short, or your part in the conversation may have ended.',
  )

/** The participant whose link the route's `:key` is. */
export async function readerOf(
  c: Context<AppEnv>,
  purpose: LinkPurpose,
  about?: string,
): Promise<Reader> {
  const opened = await openLink(c.var.services, purpose, c.req.param('key') ?? '', about)
  if (!opened) throw deadLink()
  return Reader.open(c.var.services.config, opened.state, opened.member)
}
