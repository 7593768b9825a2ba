/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { Child, FC, PropsWithChildren } from 'hono/jsx'
import { show } from '../pages.tsx'
import { Brand, Document } from '../parts/document.tsx'
import type { ConsoleContext } from './operator.ts'
import { CONSOLE } from './paths.ts'

const SECTIONS = {
  conversations: 'Conversations',
  mailbox: 'Mailbox',
  queue: 'Queue',
  inbound: 'Inbound',
  failures: 'Failures',
  suppressions: 'Suppressions',
  blocked: 'Blocked',
  setup: 'Set-up',
}

/** A redirect names one of these in `?done=`, so that a link cannot put its own words on a page. */
const DONE = {
  released: 'It was released and posted.',
  declined: 'It was rejected.',
  discarded: 'It was discarded.',
  blocked: 'They are blocked: their mail is rejected, and they cannot post.',
  unblocked: 'They can post again.',
  retriedAll: 'The failed webhooks are queued again.',
  retried: 'It is queued again.',
  lifted: 'The address will be mailed again.',
}

export const redirectDone = (c: ConsoleContext, path: string, done: keyof typeof DONE): Response =>
  c.redirect(`${CONSOLE}${path}?done=${done}`, 303)

interface Heading {
  section: keyof typeof SECTIONS
  title?: string
  lead?: Child
  actions?: Child
  status?: number | undefined
}

/** Answers with a page inside the console's frame. */
export function showInConsole(c: ConsoleContext, heading: Heading, body: Child): Response {
  const { section, title = SECTIONS[section], lead, actions, status } = heading
  const done = Object.entries(DONE).find(([name]) => name === c.req.query('done'))?.[1]
  return show(
    c,
    <Document appName={c.var.services.config.APP_NAME} title={title}>
      <TopBar c={c} current={section} />
      <main id="main" class="wide stack desk">
        <div class="spread title">
          <div class="heading">
            <h1 dir="auto">{title}</h1>
            {lead && <p class="quiet">{lead}</p>}
          </div>
          {actions && <div class="row">{actions}</div>}
        </div>
        {done && (
          <p class="banner good" role="status">
            {done}
          </p>
        )}
        {body}
      </main>
    </Document>,
    status,
  )
}

const TopBar: FC<{ c: ConsoleContext; current: string }> = ({ c, current }) => {
  const { APP_NAME, MAIL_PROVIDER } = c.var.services.config
  const sections = Object.entries(SECTIONS).filter(
    ([path]) => path !== 'mailbox' || MAIL_PROVIDER === 'local',
  )
  return (
    <header class="bar">
      <div class="wide">
        <a class="unseen" href="#main">
          Skip to the content
        </a>
        <div class="spread">
          <Brand appName={APP_NAME} />
          <Action c={c} path="/sign-out" label="Sign out" />
        </div>
        <nav class="tabs" aria-label="Console">
          {sections.map(([path, label]) => (
            <a href={`${CONSOLE}/${path}`} aria-current={path === current ? 'page' : undefined}>
              {label}
            </a>
          ))}
          <a href="/docs">API</a>
        </nav>
      </div>
    </header>
  )
}

type FormProps = PropsWithChildren<{ c: ConsoleContext; path: string; class?: string }>

/** Every form that changes something is one of these, and so carries the session's token. */
export const PostForm: FC<FormProps> = ({ c, path, children, ...attributes }) => (
  <form method="post" action={CONSOLE + path} enctype="multipart/form-data" {...attributes}>
    <input type="hidden" name="csrf" value={c.var.csrf} />
    {children}
  </form>
)

/** A form that is a single button. */
export const Action: FC<FormProps & { label: string }> = ({ label, children, ...form }) => (
  <PostForm {...form}>
    {children}
    <button type="submit" class="small">
      {label}
    </button>
  </PostForm>
)
