/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { FC } from 'hono/jsx'
import { formatBytes } from '../../../limits.ts'
import { readInbound } from '../../../store/inbound.ts'
import { listKeptMail } from '../../../store/mailbox.ts'
import { keptMailRecipients } from '../../../store/recipients.ts'
import type { InboundRow, MailboxRow } from '../../../store/schema.ts'
import { Alert, Field, Nonce, TextArea } from '../../parts/controls.tsx'
import { Time } from '../../parts/time.tsx'
import { StartButton } from '../conversations.tsx'
import { PostForm, showInConsole } from '../frame.tsx'
import { Facts, Filter, List, pageRequest } from '../lists.tsx'
import type { ConsoleContext } from '../operator.ts'
import { CONSOLE, withQuery } from '../paths.ts'
import { type OpenedMail, openMail } from './mail-client.ts'

const MAILBOX = `${CONSOLE}/mailbox`
const NAMED_PEOPLE = 12

/** A reply that could not be sent, and why. */
interface Unsent {
  from: string
  text: string
  status: number
  detail: string
}

/** The list, and beside it the chosen mail or else the newest. A phone shows one of the two. */
export async function showMailbox(
  c: ConsoleContext,
  chosen?: OpenedMail,
  unsent?: Unsent,
): Promise<Response> {
  const { store } = c.var.services
  const { to, sent, cursor } = c.req.query()
  const [page, people, outcome] = await Promise.all([
    listKeptMail(store, to, pageRequest(c)),
    keptMailRecipients(store, NAMED_PEOPLE),
    sent ? readInbound(store, sent) : undefined,
  ])
  const mail = chosen ?? (page.rows[0] && (await openMail(store, page.rows[0].id)))
  const lead = 'Mail is kept here instead of being sent. Read it as each person would, and reply.'
  const actions = (
    <>
      <a class="button" href={withQuery(MAILBOX, { to })}>
        Check for mail
      </a>
      <a class="button" href={`${MAILBOX}/paste`}>
        Deliver an .eml
      </a>
    </>
  )
  const list = (
    <List c={c} page={page} empty={<NoMail />}>
      {page.rows.map((row) => (
        <Row row={row} href={withQuery(`${MAILBOX}/${row.id}`, { to, cursor })} open={mail?.id} />
      ))}
    </List>
  )
  return showInConsole(
    c,
    { section: 'mailbox', lead, actions, status: unsent?.status },
    <>
      {outcome && <Outcome row={outcome} />}
      {people.length > 0 && (
        <Filter
          label="Whose mail"
          all="everyone"
          choices={people}
          current={to}
          href={(person) => withQuery(MAILBOX, { to: person })}
        />
      )}
      {mail ? (
        <div class="columns index">
          <div class={chosen ? 'stack beside' : 'stack'}>{list}</div>
          <div class={chosen ? 'stack' : 'stack beside'}>
            <Opened mail={mail} />
            <Reply c={c} mail={mail} unsent={unsent} />
          </div>
        </div>
      ) : (
        list
      )}
    </>,
  )
}

const NoMail: FC = () => (
  <>
    <p>No mail yet. Start a conversation, and its notifications arrive here.</p>
    <StartButton />
  </>
)

const Outcome: FC<{ row: InboundRow }> = ({ row }) => (
  <p class={`banner ${row.status === 'posted' ? 'good' : 'warn'}`} role="status">
    <span class="strong">Your mail was {row.status}.</span> {row.detail}{' '}
    <a href={`${CONSOLE}/inbound/${row.id}`}>See it in the inbound log</a>
  </p>
)

const Row: FC<{ row: MailboxRow; href: string; open: string | undefined }> = (props) => (
  <li>
    <p class="clipped">
      <a
        class="whole"
        href={props.href}
        aria-current={props.row.id === props.open ? 'true' : undefined}
      >
        {props.row.recipient}
      </a>
    </p>
    <p class="side">
      <Time at={props.row.created} />
    </p>
    <p class="under clipped preview">{props.row.subject}</p>
  </li>
)

const Opened: FC<{ mail: OpenedMail }> = ({ mail }) => {
  const path = `${MAILBOX}/${mail.id}`
  const facts = {
    From: mail.senderName,
    To: mail.to,
    'Reply to': <code>{mail.replyTo}</code>,
  }
  return (
    <article class="card stack">
      <div class="spread">
        <h2 dir="auto">{mail.subject}</h2>
        <a class="button small" href="#answer">
          Reply
        </a>
      </div>
      <Facts facts={facts} />
      <iframe
        class="mail"
        title="The mail as its reader sees it"
        src={`${path}/html`}
        sandbox="allow-popups allow-popups-to-escape-sandbox"
      />
      <div class="files">
        {mail.files.map(({ filename, content }, at) => (
          <a class="file" href={`${path}/files/${at + 1}`}>
            <span>
              <bdi dir="ltr">{filename}</bdi> <small>{formatBytes(content.length)}</small>
            </span>
          </a>
        ))}
      </div>
      <details>
        <summary>Plain text and source</summary>
        <div class="stack">
          <pre class="plain-text">{mail.text}</pre>
          <a href={`${path}/raw`}>Download .eml</a>
        </div>
      </details>
    </article>
  )
}

const Reply: FC<{ c: ConsoleContext; mail: OpenedMail; unsent: Unsent | undefined }> = (props) => (
  <PostForm c={props.c} path={`/mailbox/${props.mail.id}`} class="card stack">
    <Alert text={props.unsent?.detail} />
    <Nonce />
    <Field label="Your reply" hint="the mail is quoted below it">
      <TextArea id="answer" name="text" rows={3} value={props.unsent?.text} />
    </Field>
    <Field label="From" hint="change it to see a mail held">
      <input name="from" type="email" value={props.unsent?.from ?? props.mail.to} required />
    </Field>
    <div class="spread wrapping">
      <input type="file" name="files" aria-label="Attach files" multiple />
      <button type="submit" class="primary">
        Send reply
      </button>
    </div>
  </PostForm>
)
