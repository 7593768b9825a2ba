/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import { Hono } from 'hono'
import type { FC } from 'hono/jsx'
import { isConversationId, normaliseAddress } from '../../mail/addresses.ts'
import { oneLine } from '../../mail/clean-text.ts'
import { type Listed, listConversations } from '../../store/conversation-list.ts'
import { members } from '../../store/conversations.ts'
import { Time } from '../parts/time.tsx'
import { showInConsole } from './frame.tsx'
import { Badge, List, pageRequest } from './lists.tsx'
import type { ConsoleEnv } from './operator.ts'
import { CONSOLE, conversationPath, withQuery } from './paths.ts'

export const StartButton: FC = () => (
  <a class="button primary" href={`${CONSOLE}/start`}>
    Start a conversation
  </a>
)

export const conversationList = new Hono<ConsoleEnv>()

conversationList.get('/', async (c) => {
  const sought = c.req.query('find')?.trim().toLowerCase() ?? ''
  if (isConversationId(sought)) return c.redirect(conversationPath(sought), 303)

  const hasSearch = c.var.services.store.search !== undefined
  const inMessages = withQuery(`${CONSOLE}/search`, { q: c.req.query('find') })
  if (hasSearch && sought && !normaliseAddress(sought)) return c.redirect(inMessages, 303)

  const participant = sought ? (normaliseAddress(sought) ?? sought) : undefined
  const page = await listConversations(c.var.services.store, { participant }, pageRequest(c))
  const empty = sought
    ? 'No conversation has a participant with that address.'
    : 'No conversations yet.'
  return showInConsole(
    c,
    { section: 'conversations', actions: <StartButton /> },
    <>
      <form class="row search">
        <input
          type="search"
          name="find"
          value={sought}
          aria-label={
            hasSearch
              ? 'Words, email address or conversation id'
              : 'Email address or conversation id'
          }
          placeholder={hasSearch ? 'Words, email address or id' : 'Email address or id'}
        />
        <button type="submit">Find</button>
      </form>
      {hasSearch && sought && (
        <p>
          <a href={inMessages}>Find messages that mention it</a>
        </p>
      )}
      <List c={c} page={page} empty={empty}>
        {page.rows.map((row) => (
          <Row row={row} />
        ))}
      </List>
    </>,
  )
})

const Row: FC<{ row: Listed }> = ({ row }) => {
  const { id, subject, status, activity, messageCount } = row.conversation
  const people = members(row).map(({ email }) => email)
  return (
    <li>
      <p class="clipped">
        {status === 'closed' && <Badge word={status} />}{' '}
        <a class="whole" href={conversationPath(id)}>
          <bdi>{subject ?? 'No subject'}</bdi>
        </a>
      </p>
      <p class="side">
        <Time at={activity} />
      </p>
      {row.last?.text && <p class="under clipped preview">{oneLine(row.last.text)}</p>}
      <p class="under clipped">
        <small>
          {messageCount} {messageCount === 1 ? 'message' : 'messages'} ·{' '}
          {people.join(', ') || 'nobody yet'}
        </small>
      </p>
    </li>
  )
}
