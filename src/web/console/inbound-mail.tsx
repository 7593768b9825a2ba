/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import { Hono } from 'hono'
import type { Child, FC } from 'hono/jsx'
import * as z from 'zod'
import { downloadRawMail } from '../../api/handlers/inbound.ts'
import { email } from '../../api/requests/fields.ts'
import { participantWriting } from '../../inbound/decide.ts'
import { isReleasable, releaseMail } from '../../inbound/release.ts'
import { readUnposted } from '../../inbound/unposted.ts'
import { fromUtf8 } from '../../lib/bytes.ts'
import { formatBytes, LIMITS } from '../../limits.ts'
import { cutText } from '../../mail/clean-text.ts'
import type { Words } from '../../mail/render/index.ts'
import { found } from '../../refusal.ts'
import type { Services } from '../../services.ts'
import { rawKey } from '../../store/bucket.ts'
import { members, participantAt, readState, type State } from '../../store/conversations.ts'
import { readInbound } from '../../store/inbound.ts'
import { once } from '../../store/receipts.ts'
import type { InboundRow } from '../../store/schema.ts'
import { fieldsOf } from '../forms.ts'
import { receiptFor } from '../nonce.ts'
import { Field, Nonce } from '../parts/controls.tsx'
import { MessageText } from '../parts/message-text.tsx'
import { Time } from '../parts/time.tsx'
import { PostForm, redirectDone, showInConsole } from './frame.tsx'
import { Badge, Facts, titleOf } from './lists.tsx'
import type { ConsoleContext, ConsoleEnv } from './operator.ts'
import { CONSOLE, conversationPath } from './paths.ts'
import { TurnDown } from './queue.tsx'

const SOURCE_BYTES = 32 * 1024

/** Releasing as the mail's own sender lets a stranger join, so it is a choice and never a default. */
const ITS_SENDER = 'sender'

const release = z.object({
  as: z.union([z.literal(ITS_SENDER).transform(() => undefined), email], {
    error: 'choose whom to post it as',
  }),
})

export const inboundMailPages = new Hono<ConsoleEnv>()

inboundMailPages.get('/:id', async (c) => {
  const { services } = c.var
  const row = found(await readInbound(services.store, c.req.param('id')), 'mail')
  const state = row.conversationId ? await readState(services.store, row.conversationId) : undefined
  const content = row.hasRaw ? await readContent(services, row) : undefined
  const lead = (
    <>
      <Badge word={row.status} /> {row.detail}
    </>
  )
  return showInConsole(
    c,
    { section: 'inbound', title: titleOf(row), lead, actions: onwardLink(row) },
    <div class="columns">
      <div class="stack">
        {content ? <NewText {...content} /> : <p class="card quiet">No copy of it is kept.</p>}
        {content && isReleasable(row) && <Release c={c} row={row} state={state} />}
        {row.status === 'held' && (
          <section class="card stack">
            <h2>Or turn it down</h2>
            <div class="row">
              <TurnDown c={c} row={row} />
            </div>
          </section>
        )}
        {content && <Source id={row.id} source={content.source} isCut={row.size > SOURCE_BYTES} />}
      </div>
      <About row={row} state={state} />
    </div>,
  )
})

inboundMailPages.get('/:id/raw', (c) => downloadRawMail(c.var.services.store, c.req.param('id')))

inboundMailPages.post('/:id/release', async (c) => {
  const { services, form } = c.var
  const id = c.req.param('id')
  const { as } = fieldsOf(form, release)
  const receipt = await receiptFor(form, 'release', id)
  await once(services.store, receipt, () => releaseMail(services, id, as, receipt))
  return redirectDone(c, `/inbound/${id}`, 'released')
})

interface Content extends Words {
  filenames: string[]
  source: string
}

async function readContent(services: Services, row: InboundRow): Promise<Content | undefined> {
  const range = { offset: 0, length: SOURCE_BYTES }
  const start = await services.store.bucket.get(rawKey(row.id), { range })
  if (!start) return undefined
  const source = fromUtf8(new Uint8Array(await start.arrayBuffer()))
  if (row.size > LIMITS.mailBytes) return { text: '', filenames: [], source }
  const { mail, content } = await readUnposted(services, row)
  const filenames = mail.files.slice(0, LIMITS.attachments).map(({ filename }) => filename)
  const quoted = content.quoted && cutText(content.quoted, LIMITS.textBytes)
  return { text: cutText(content.text, LIMITS.textBytes), quoted, filenames, source }
}

const onwardLink = ({ conversationId, message }: InboundRow): Child =>
  conversationId && (
    <a class="button" href={conversationPath(conversationId, message)}>
      Open the conversation
    </a>
  )

const NewText: FC<Content> = ({ text, quoted, filenames }) => (
  <section class="card stack">
    <h2>Its new text</h2>
    {!text && <p class="quiet">None.</p>}
    <MessageText text={text} quoted={quoted} />
    {filenames.length > 0 && <p class="quiet">Files: {filenames.join(', ')}</p>}
  </section>
)

const Source: FC<{ id: string; source: string; isCut: boolean }> = ({ id, source, isCut }) => (
  <section class="card stack">
    <div class="spread">
      <h2>Raw mail</h2>
      <a href={`${CONSOLE}/inbound/${id}/raw`}>Download .eml</a>
    </div>
    <details>
      <summary>{isCut ? `Show the first ${formatBytes(SOURCE_BYTES)}` : 'Show it'}</summary>
      <pre>{source}</pre>
    </details>
  </section>
)

interface Logged {
  row: InboundRow
  state: State | undefined
}

/** What releasing it as its own sender would do, where that is not one of the participants. */
function senderChoice({ row: { sender, status }, state }: Logged): string | undefined {
  if (!sender) return undefined
  if (!state) return `${sender}, at the inbox`
  const wouldJoin = status === 'held' && !participantWriting(state, sender)
  return wouldJoin ? `${sender}, who joins and can read everything` : undefined
}

const Release: FC<Logged & { c: ConsoleContext }> = ({ c, row, state }) => {
  const asSender = senderChoice({ row, state })
  return (
    <PostForm c={c} path={`/inbound/${row.id}/release`} class="card stack">
      <h2>Release it</h2>
      <Nonce />
      <Field label="Post it as">
        {state || asSender ? (
          <select name="as" required>
            <option value="">Choose…</option>
            {(state ? members(state) : []).map(({ email, name }) => (
              <option value={email}>{name ? `${email} (${name})` : email}</option>
            ))}
            {asSender && <option value={ITS_SENDER}>{asSender}</option>}
          </select>
        ) : (
          <input name="as" type="email" placeholder="Its writer’s address" required />
        )}
      </Field>
      <p>
        <button type="submit" class="primary">
          Release
        </button>
      </p>
    </PostForm>
  )
}

const About: FC<Logged> = ({ row, state }) => {
  const facts = {
    Received: <Time at={row.received} />,
    From: row.sender,
    Envelope: row.envelopeFrom !== row.sender && row.envelopeFrom,
    To: <code>{row.envelopeTo}</code>,
    Owner: state && participantAt(state, row.owner)?.email,
    Inbox: row.inbox,
    Reason: <code>{row.reason}</code>,
    Verdict: (
      <>
        <Badge word={row.verdict} /> {row.verdictDetail}
      </>
    ),
    'Came by': row.source,
    Size: formatBytes(row.size),
  }
  return (
    <section class="card stack">
      <h2>Details</h2>
      <Facts facts={facts} />
    </section>
  )
}
