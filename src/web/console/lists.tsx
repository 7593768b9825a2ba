/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { Child, FC, PropsWithChildren } from 'hono/jsx'
import { paging } from '../../api/requests/fields.ts'
import { PAGE_SOURCE } from '../../inbound/submit.ts'
import type { Page, PageRequest } from '../../store/paging.ts'
import type { InboundRow } from '../../store/schema.ts'
import { checked } from '../forms.ts'
import type { ConsoleContext } from './operator.ts'
import { withQuery } from './paths.ts'

const PAGE_ROWS = 30

export const pageRequest = (c: ConsoleContext): PageRequest =>
  checked(paging, { limit: PAGE_ROWS, cursor: c.req.query('cursor') })

const pageAt = ({ req }: ConsoleContext, cursor: string | undefined): string =>
  withQuery(req.path, { ...req.query(), done: undefined, cursor })

type ListProps = PropsWithChildren<{ c: ConsoleContext; page: Page<unknown>; empty: Child }>

export const List: FC<ListProps> = ({ c, page, empty, children }) => (
  <>
    {page.rows.length > 0 ? (
      <ul class="card list">{children}</ul>
    ) : (
      <div class="card stack empty">{empty}</div>
    )}
    {(page.next || c.req.query('cursor')) && (
      <nav class="pager" aria-label="Pages">
        {c.req.query('cursor') && <a href={pageAt(c, undefined)}>First page</a>}
        {page.next && <a href={pageAt(c, page.next)}>Next page</a>}
      </nav>
    )}
  </>
)

interface FilterProps {
  label: string
  all: string
  choices: readonly string[]
  current: string | undefined
  href(choice: string | undefined): string
}

export const Filter: FC<FilterProps> = ({ label, all, choices, current, href }) => (
  <nav class="row chips" aria-label={label}>
    {[undefined, ...choices].map((choice) => (
      <a href={href(choice)} aria-current={choice === current ? 'true' : undefined}>
        {choice ?? all}
      </a>
    ))}
  </nav>
)

export const titleOf = ({ subject, source }: InboundRow): string =>
  subject || (source === PAGE_SOURCE ? 'Written in a browser' : 'No subject')

const TONES = {
  good: ['posted', 'sent', 'delivered', 'pass', 'ok'],
  warn: ['held', 'queued', 'warning'],
  bad: ['rejected', 'failed', 'bounced', 'complained', 'fail', 'problem', 'blocked'],
}

export const Badge: FC<{ word: string }> = ({ word }) => {
  const [tone = 'plain'] = Object.entries(TONES).find(([, words]) => words.includes(word)) ?? []
  return <span class={`badge ${tone}`}>{word}</span>
}

/** Names and values. One with no value is left out. */
export const Facts: FC<{ facts: Record<string, Child> }> = ({ facts }) => (
  <dl class="facts">
    {Object.entries(facts).map(([name, value]) =>
      value ? (
        <>
          <dt>{name}</dt>
          <dd>
            <bdi>{value}</bdi>
          </dd>
        </>
      ) : null,
    )}
  </dl>
)
