/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import { Hono } from 'hono'
import type { FC } from 'hono/jsx'
import { authorOf, releaseMail, turnDown } from '../../inbound/release.ts'
import { readUnposted } from '../../inbound/unposted.ts'
import { cutText } from '../../mail/clean-text.ts'
import { finalRefusal } from '../../refusal.ts'
import type { Services } from '../../services.ts'
import { blockedAmong } from '../../store/blocked.ts'
import { readState } from '../../store/conversations.ts'
import { listInbound } from '../../store/inbound.ts'
import type { Reason } from '../../store/reasons.ts'
import { once } from '../../store/receipts.ts'
import type { InboundRow } from '../../store/schema.ts'
import type { Store } from '../../store/store.ts'
import { receiptFor } from '../nonce.ts'
import { Nonce } from '../parts/controls.tsx'
import { Time } from '../parts/time.tsx'
import { Blocking } from './blocked.tsx'
import { Action, redirectDone, showInConsole } from './frame.tsx'
import { Badge, List, pageRequest, titleOf } from './lists.tsx'
import type { ConsoleContext, ConsoleEnv } from './operator.ts'
import { CONSOLE, conversationPath } from './paths.ts'

/** A page reads every mail that it shows the start of, so it leaves the large ones alone. */
const PREVIEWED_BYTES = 256 * 1024
const PREVIEW_BYTES = 600

/** Held for what it says or how often, with no doubt about who wrote it. */
const HAS_SURE_AUTHOR: string[] = [
  'review',
  'review-unavailable',
  'rate-limited',
  'looping',
] satisfies Reason[]

export const queuePages = new Hono<ConsoleEnv>()

queuePages.get('/', async (c) => {
  const { services } = c.var
  const { config, store } = services
  const page = await listInbound(store, { status: 'held' }, pageRequest(c))
  const writers = await Promise.all(page.rows.map((row) => provenWriter(store, row)))
  const [blocked, previews] = await Promise.all([
    blockedAmong(
      store,
      writers.flatMap((email) => email ?? []),
    ),
    Promise.all(page.rows.map((row) => previewOf(services, row))),
  ])
  const lead = `Mail and posts that are held. Each is deleted ${config.RETENTION_DAYS} days after it came.`
  return showInConsole(
    c,
    { section: 'queue', lead },
    <List c={c} page={page} empty="Nothing is waiting.">
      {page.rows.map((row, at) => (
        <Row c={c} row={row} preview={previews[at]} writer={writers[at]} blocked={blocked} />
      ))}
    </List>,
  )
})

queuePages.post('/:id/release', async (c) => {
  const { services, form } = c.var
  const id = c.req.param('id')
  const receipt = await receiptFor(form, 'release', id)
  await once(services.store, receipt, () => releaseMail(services, id, undefined, receipt))
  return redirectDone(c, '/queue', 'released')
})

for (const [action, reason] of [
  ['reject', 'declined'],
  ['discard', 'discarded'],
] as const) {
  queuePages.post(`/:id/${action}`, async (c) => {
    await turnDown(c.var.services, c.req.param('id'), reason)
    return redirectDone(c, '/queue', reason)
  })
}

/** Whom to block: the person rather than their alias, and never an unverified From, who may be innocent. */
async function provenWriter(store: Store, row: InboundRow): Promise<string | undefined> {
  if (!HAS_SURE_AUTHOR.includes(row.reason))
    return (row.verdict === 'pass' && row.sender) || undefined
  const state = row.conversationId ? await readState(store, row.conversationId) : undefined
  return authorOf(row, state).email
}

async function previewOf(services: Services, row: InboundRow): Promise<string | undefined> {
  if (!row.hasRaw || row.size > PREVIEWED_BYTES) return undefined
  try {
    const { text } = (await readUnposted(services, row)).content
    const start = cutText(text, PREVIEW_BYTES)
    return start === text ? text : `${start}…`
  } catch (error) {
    if (finalRefusal(error) === 'gone') return undefined
    throw error
  }
}

interface Waiting {
  c: ConsoleContext
  row: InboundRow
}

/** Only a participant is ever told, so for anybody else's mail there is just the one button. */
export const TurnDown: FC<Waiting> = ({ c, row }) => (
  <>
    {row.author !== null && (
      <Action c={c} path={`/queue/${row.id}/reject`} label="Reject, and tell them" />
    )}
    <Action c={c} path={`/queue/${row.id}/discard`} label="Discard" />
  </>
)

type RowProps = Waiting & {
  preview: string | undefined
  writer: string | undefined
  blocked: string[]
}

const Row: FC<RowProps> = ({ c, row, preview, writer, blocked }) => {
  const { id, sender, conversationId } = row
  const isSure = HAS_SURE_AUTHOR.includes(row.reason)
  return (
    <li>
      <p class="clipped">
        <bdi class="strong">{sender ?? 'No sender'}</bdi> ·{' '}
        <a href={`${CONSOLE}/inbound/${id}`}>
          <bdi>{titleOf(row)}</bdi>
        </a>
      </p>
      <p class="side">
        <Time at={row.received} />
      </p>
      {preview && (
        <p class="under" dir="auto">
          {preview}
        </p>
      )}
      <p class="under">
        <Badge word={row.reason} />{' '}
        <small>
          {row.detail}{' '}
          {conversationId ? (
            <a href={conversationPath(conversationId)}>Its conversation</a>
          ) : (
            `Sent to the inbox ${row.inbox}.`
          )}
        </small>
      </p>
      <div class="under row">
        {isSure ? (
          <Action c={c} path={`/queue/${id}/release`} label="Release">
            <Nonce />
          </Action>
        ) : (
          <a class="button small" href={`${CONSOLE}/inbound/${id}`}>
            Release as…
          </a>
        )}
        <TurnDown c={c} row={row} />
        {writer && <Blocking c={c} email={writer} isBlocked={blocked.includes(writer)} />}
      </div>
    </li>
  )
}
