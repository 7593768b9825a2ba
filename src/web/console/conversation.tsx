/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */

import { Hono } from 'hono'
import type { FC } from 'hono/jsx'
import { download } from '../../api/download.ts'
import { wholeNumber } from '../../api/requests/fields.ts'
import type { Config } from '../../config/index.ts'
import { LIMITS } from '../../limits.ts'
import { sharedAddress } from '../../mail/addresses.ts'
import { found } from '../../refusal.ts'
import { blockedAmong } from '../../store/blocked.ts'
import { members, participantAt, requireState, type State } from '../../store/conversations.ts'
import { readWindow, readWindowDeliveries } from '../../store/message-window.ts'
import { readMessage } from '../../store/messages.ts'
import type { Job, MessageRow } from '../../store/schema.ts'
import { participantJson } from '../../views/conversation.ts'
import type { SeenMessage } from '../../views/reader.ts'
import type { Participant } from '../../views/shapes.ts'
import { SYSTEM } from '../../vocabulary.ts'
import { Message, placeQuery, Thread } from '../parts/thread.tsx'
import { Time } from '../parts/time.tsx'
import { Blocking } from './blocked.tsx'
import { Retry } from './failures.tsx'
import { showInConsole } from './frame.tsx'
import { Badge, Facts } from './lists.tsx'
import type { ConsoleContext, ConsoleEnv } from './operator.ts'
import { CONSOLE, conversationPath } from './paths.ts'

const PAGE_MESSAGES = 20

const CHANNELS: Record<MessageRow['via'], string> = {
  api: 'Posted through the API or the console',
  mail: 'Came by mail',
  page: 'Written on the conversation page',
}

export const conversationPage = new Hono<ConsoleEnv>()

conversationPage.get('/:id', async (c) => {
  const { config, store } = c.var.services
  const state = await requireState(store, c.req.param('id'))
  const { id, subject, messageCount } = state.conversation
  const place = placeQuery.parse(c.req.query())
  const window = await readWindow(store, state.conversation, place, PAGE_MESSAGES)
  const jobs = Map.groupBy(await readWindowDeliveries(store, window), (job) => job.message)
  const people = await Promise.all(members(state).map((each) => participantJson(config, each)))
  const blocked = await blockedAmong(
    store,
    people.map(({ email }) => email),
  )
  const actions = (
    <>
      <a class="button" href={`${CONSOLE}/inbound?conversation=${id}`}>
        Its inbound mail
      </a>
      {config.MAIL_PROVIDER === 'local' && (
        <a class="button primary" href={`${CONSOLE}/mailbox`}>
          Answer in the mailbox
        </a>
      )}
    </>
  )
  return showInConsole(
    c,
    { section: 'conversations', title: subject ?? 'No subject', actions },
    <div class="columns">
      <div class="stack">
        <Thread path={conversationPath(id)} window={window} count={messageCount}>
          {window.map((row) => (
            <Posted c={c} state={state} row={row} jobs={jobs.get(row.number) ?? []} />
          ))}
        </Thread>
      </div>
      <div class="stack">
        <People c={c} people={people} blocked={blocked} />
        <About config={config} state={state} />
      </div>
    </div>,
  )
})

conversationPage.get('/:id/files/:n/:k', async (c) => {
  const { store } = c.var.services
  const { id, n, k } = c.req.param()
  const message = await readMessage(store, id, wholeNumber(1, LIMITS.messages).catch(0).parse(n))
  const file = found(message?.attachments[Number(k) - 1], 'file')
  return download(found(await store.bucket.get(file.key), 'file').body, file)
})

/** The operator, like the application, sees everything as it was written. */
function unmasked(state: State, row: MessageRow): SeenMessage {
  const { name, email, staff = false } = participantAt(state, row.sender) ?? {}
  const files = row.attachments.map((file, at) => ({ ...file, index: at + 1 }))
  const isSystem = row.sender === SYSTEM
  const audience =
    row.audience?.map((position) => participantAt(state, position)?.email ?? 'Erased') ?? null
  const author = isSystem ? 'System' : (name ?? email ?? 'Erased')
  return { ...row, author, mine: false, isSystem, isStaff: staff, audience, files }
}

interface InThread {
  c: ConsoleContext
  state: State
}

const Posted: FC<InThread & { row: MessageRow; jobs: Job[] }> = ({ c, state, row, jobs }) => (
  <Message
    message={unmasked(state, row)}
    sender={row.sender}
    fileUrl={({ index }) => `${conversationPath(row.conversationId)}/files/${row.number}/${index}`}
  >
    <ul class="deliveries">
      <li class="quiet">
        #{row.number} ·{' '}
        {row.inboundId ? (
          <a href={`${CONSOLE}/inbound/${row.inboundId}`}>{CHANNELS[row.via]}</a>
        ) : (
          CHANNELS[row.via]
        )}
      </li>
      {jobs.map((job) => (
        <Delivery c={c} state={state} job={job} />
      ))}
    </ul>
  </Message>
)

const Delivery: FC<InThread & { job: Job }> = ({ c, state, job }) => (
  <li class="row">
    <Badge word={job.status} />
    {participantAt(state, job.participant)?.email ?? 'Erased'}
    {job.error && <span class="quiet">{job.error}</span>}
    {job.attempts > 1 && <span class="quiet">{job.attempts} tries</span>}
    {job.due !== null && job.attempts > 0 && (
      <span class="quiet">
        Next try <Time at={job.due} />
      </span>
    )}
    <Retry c={c} job={job} />
  </li>
)

interface PeopleProps {
  c: ConsoleContext
  people: Participant[]
  blocked: string[]
}

const People: FC<PeopleProps> = ({ c, people, blocked }) => (
  <section class="card stack">
    <h2>Participants</h2>
    {people.length === 0 && <p class="quiet">Nobody yet.</p>}
    {people.map(({ name, email, staff, aliases, subscribed, last_read, link }) => (
      <div>
        <p>
          <bdi class="strong">{name ?? email}</bdi> {staff && <Badge word="staff" />}{' '}
          {!subscribed && <Badge word="muted" />}{' '}
          {blocked.includes(email) && <Badge word="blocked" />}
        </p>
        <p class="quiet">{[...(name ? [email] : []), ...aliases].join(', ')}</p>
        <small>
          {last_read > 0 ? `Read up to #${last_read}` : 'Nothing read on the page'} ·{' '}
          <a href={link} aria-label={`Open their page: ${email}`}>
            Open their page
          </a>
        </small>
        <Blocking c={c} email={email} isBlocked={blocked.includes(email)} />
      </div>
    ))}
  </section>
)

const About: FC<{ config: Config; state: State }> = ({ config, state: { conversation } }) => {
  const { id, status, privacy, created, inbox, link, metadata } = conversation
  const facts = {
    Id: <code>{id}</code>,
    Status: status,
    Privacy: privacy,
    Started: <Time at={created} />,
    Address: <code>{sharedAddress(config, id)}</code>,
    Inbox: inbox,
    Link: link,
    Metadata: Object.keys(metadata).length > 0 && <code>{JSON.stringify(metadata)}</code>,
  }
  return (
    <section class="card stack">
      <h2>Details</h2>
      <Facts facts={facts} />
    </section>
  )
}
