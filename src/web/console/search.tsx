/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import { Hono } from 'hono'
import type { FC } from 'hono/jsx'
import { findMessages, type Hit } from '../../search/find.ts'
import { Time } from '../parts/time.tsx'
import { showInConsole } from './frame.tsx'
import { List, pageRequest } from './lists.tsx'
import type { ConsoleEnv } from './operator.ts'
import { conversationPath } from './paths.ts'

export const searchPage = new Hono<ConsoleEnv>()

searchPage.get('/', async (c) => {
  const q = c.req.query('q')?.trim() ?? ''
  const { messages, next } = await findMessages(c.var.services, { q, ...pageRequest(c) })
  const empty = q ? 'No message has all of these words.' : 'Type the words to look for.'
  return showInConsole(
    c,
    { section: 'conversations', title: 'Search', lead: 'In subjects, text and file names.' },
    <>
      <form class="row search">
        <input type="search" name="q" value={q} dir="auto" aria-label="Words" placeholder="Words" />
        <button type="submit">Search</button>
      </form>
      <List c={c} page={{ rows: messages, next }} empty={empty}>
        {messages.map((hit) => (
          <Row hit={hit} />
        ))}
      </List>
    </>,
  )
})

const Row: FC<{ hit: Hit }> = ({ hit }) => (
  <li>
    <p class="clipped">
      <a class="whole" href={conversationPath(hit.conversation, hit.number)}>
        <bdi>{hit.subject ?? 'No subject'}</bdi>
      </a>
    </p>
    <p class="side">
      <Time at={Date.parse(hit.created)} />
    </p>
    <p class="under preview">
      <bdi>{hit.snippet}</bdi>
    </p>
    <p class="under clipped">
      <small>{hit.sender ?? 'The application'}</small>
    </p>
  </li>
)
