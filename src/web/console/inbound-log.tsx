/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import { Hono } from 'hono'
import type { FC } from 'hono/jsx'
import * as z from 'zod'
import { listInbound } from '../../store/inbound.ts'
import type { InboundRow } from '../../store/schema.ts'
import { INBOUND_STATUSES } from '../../vocabulary.ts'
import { checked } from '../forms.ts'
import { Time } from '../parts/time.tsx'
import { showInConsole } from './frame.tsx'
import { Badge, Filter, List, pageRequest } from './lists.tsx'
import type { ConsoleEnv } from './operator.ts'
import { CONSOLE, conversationPath, withQuery } from './paths.ts'

const filters = z.object({
  status: z.enum(INBOUND_STATUSES).optional(),
  conversation: z.string().regex(/^\w+$/).optional(),
})

export const inboundLog = new Hono<ConsoleEnv>()

inboundLog.get('/', async (c) => {
  const { config, store } = c.var.services
  const filter = checked(filters, c.req.query())
  const page = await listInbound(store, filter, pageRequest(c))
  const lead = (
    <>
      What became of each mail
      {filter.conversation && (
        <>
          {' to '}
          <a href={conversationPath(filter.conversation)}>this conversation</a>
        </>
      )}{' '}
      in the last {config.RETENTION_DAYS} days.
    </>
  )
  return showInConsole(
    c,
    { section: 'inbound', title: 'Inbound mail', lead },
    <>
      <Filter
        label="Status"
        all="all"
        choices={INBOUND_STATUSES}
        current={filter.status}
        href={(status) => withQuery(c.req.path, { ...filter, status })}
      />
      <List c={c} page={page} empty={`No ${filter.status ?? 'inbound'} mail.`}>
        {page.rows.map((row) => (
          <Row row={row} />
        ))}
      </List>
    </>,
  )
})

const Row: FC<{ row: InboundRow }> = ({ row }) => (
  <li>
    <p class="clipped">
      <a class="whole" href={`${CONSOLE}/inbound/${row.id}`}>
        <bdi>{row.sender ?? (row.envelopeFrom || 'No sender')}</bdi>
      </a>
    </p>
    <p class="side">
      <Time at={row.received} />
    </p>
    {row.subject && <p class="under clipped preview">{row.subject}</p>}
    <p class="under">
      <Badge word={row.status} /> <small>{row.detail}</small>
    </p>
  </li>
)
