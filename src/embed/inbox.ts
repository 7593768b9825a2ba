import {
  type CSSResultGroup,
  html,
  nothing,
  type PropertyDeclarations,
  type TemplateResult,
} from 'lit'
import { keyed } from 'lit/directives/keyed.js'
import { live } from 'lit/directives/live.js'
import { repeat } from 'lit/directives/repeat.js'
import { ServiceElement } from './element.ts'
import { icon } from './icons.ts'
import type { Language } from './language.ts'
import { ConversationList, SearchResults, UnreadTotals } from './lists.ts'
import type { Watcher } from './reading.ts'
import { badge, conversationRow, hitRow } from './rows.ts'
import type { Session } from './session.ts'
import type { Change } from './socket.ts'
import { baseStyles } from './styles/base.ts'
import { inboxStyles } from './styles/inbox.ts'

const TYPING_PAUSE_MS = 250
const THREAD_PARTS = 'header,messages,message,mine,theirs,system,private,avatar,reply,send'

interface Row {
  key: string
  conversation: string
  message?: number
  content: TemplateResult
}

/**
 * All of one person's conversations: the list, search, and the thread that is open.
 *
 * @example
 * <conversations-inbox token-url="/token"></conversations-inbox>
 */
export class ConversationsInbox extends ServiceElement {
  static override styles: CSSResultGroup = [baseStyles, inboxStyles]
  static override properties: PropertyDeclarations = { conversation: { reflect: true } }

  /** The id of the conversation that is open. Set it to open one. */
  declare conversation: string | undefined

  #list: ConversationList | undefined
  #results: SearchResults | undefined
  #unread: UnreadTotals | undefined
  #toldUnread = ''
  #query = ''
  #typing: ReturnType<typeof setTimeout> | undefined
  #opened: Row | undefined

  readonly #watcher: Watcher = {
    onUpdate: () => this.requestUpdate(),
    onError: (error) => this.report(error),
  }

  protected start(session: Session | undefined): void {
    clearTimeout(this.#typing)
    for (const reading of [this.#list, this.#results, this.#unread]) reading?.close()
    this.#results = undefined
    this.#query = this.#toldUnread = ''
    this.#list = session && new ConversationList(session.api, this.#watcher, false)
    this.#unread = session && new UnreadTotals(session.api, this.#watcher)
    this.refresh()
  }

  protected refresh(change?: Change): void {
    this.onRead()
    // A message among the results may have been deleted.
    if (change?.stale ?? true) this.#results?.refresh()
  }

  protected get isOutOfDate(): boolean {
    const shown = this.#results ?? this.#list
    return !!(shown?.items && shown.error)
  }

  protected override onRead(): void {
    this.#list?.refresh()
    this.#unread?.refresh()
  }

  protected override updated(): void {
    const totals = this.#unread?.totals
    if (!totals || JSON.stringify(totals) === this.#toldUnread) return
    this.#toldUnread = JSON.stringify(totals)
    this.emit('unread', totals)
  }

  protected content(language: Language, session: Session): unknown {
    const { phrases } = language
    const { conversation } = this
    const opened = this.#opened?.conversation === conversation ? this.#opened : undefined
    const thread = html`<conversations-thread exportparts=${THREAD_PARTS}
      .owner=${this} .conversation=${conversation} .message=${opened?.message}>
      <button slot="start" class="plain to-list" aria-label=${phrases.back}
        @click=${() => this.#close()}>${icon('back')}</button>
    </conversations-thread>`
    return html`<div class="panes ${conversation ? 'open' : ''}">
      <div class="side" part="list" @keydown=${(event: KeyboardEvent) => this.#move(event)}>
        <div class="tools">
          <label class="search-box" part="search">
            ${icon('search')}
            <input type="search" aria-label=${phrases.search} placeholder=${phrases.search} maxlength="200"
              .value=${live(this.#query)} @input=${(event: Event) => this.#search(session, event)}>
          </label>
          <button class="filter" aria-pressed=${this.#list?.isUnreadOnly ?? false} ?hidden=${!!this.#results}
            @click=${() => this.#toggleUnread(session)}>
            ${phrases.unread}
            <span aria-hidden="true">${badge(this.#unread?.totals?.conversations ?? 0, language)}</span>
          </button>
        </div>
        <div class="rows">${this.#rows(language, opened)}</div>
      </div>
      ${conversation ? html`<div class="thread" tabindex="-1">${keyed(session, thread)}</div>` : html`<p class="empty choose">${phrases.choose}</p>`}
    </div>`
  }

  #rows(language: Language, opened: Row | undefined): TemplateResult {
    const { phrases } = language
    const results = this.#results
    const shown = results ?? this.#list
    const rows = results ? this.#hitRows(results, language) : this.#conversationRows(language)
    const isCurrent = (row: Row): boolean =>
      results ? row.key === opened?.key : row.conversation === this.conversation
    const item = (row: Row): TemplateResult => html`<li>
      <button class="row" part="row" aria-current=${isCurrent(row)} @click=${() => this.#open(row)}>${row.content}</button>
    </li>`

    if (shown?.error && !shown.items) {
      const words = results ? phrases.noSearch : phrases.failed
      return this.failure(language, words, () => shown.refresh())
    }
    const none = results || this.#list?.isUnreadOnly ? phrases.nothing : phrases.empty
    const status = shown?.items ? rows.length === 0 && !shown.next && none : phrases.loading
    return html`<div role="status">${status ? html`<p class="empty">${status}</p>` : nothing}</div>
      <ul aria-label=${results ? phrases.search : phrases.conversations}>${repeat(rows, ({ key }) => key, item)}</ul>
      ${shown?.next ? html`<button class="pager" @click=${() => this.#more(shown)}>${phrases.more}</button>` : nothing}`
  }

  #conversationRows(language: Language): Row[] {
    return (this.#list?.items ?? []).map((each) => ({
      key: each.id,
      conversation: each.id,
      content: conversationRow(each, language, this.#list?.email),
    }))
  }

  #hitRows({ items = [], query }: SearchResults, language: Language): Row[] {
    const subjects = new Map(this.#list?.items?.map(({ id, subject }) => [id, subject]))
    return items.map((hit) => ({
      key: hit.id,
      conversation: hit.conversation,
      message: hit.number,
      content: hitRow(hit, language, query, subjects.get(hit.conversation)),
    }))
  }

  #search({ api }: Session, { target }: Event): void {
    this.#query = (target as HTMLInputElement).value
    const query = this.#query.trim()
    const run = (): void => {
      this.#results?.close()
      this.#results = query ? new SearchResults(api, this.#watcher, query) : undefined
      this.#results?.refresh()
      this.requestUpdate()
    }
    clearTimeout(this.#typing)
    this.#typing = setTimeout(run, query ? TYPING_PAUSE_MS : 0)
  }

  #toggleUnread({ api }: Session): void {
    this.#list?.close()
    this.#list = new ConversationList(api, this.#watcher, !this.#list?.isUnreadOnly)
    this.#list.refresh()
    this.requestUpdate()
  }

  async #more(list: ConversationList | SearchResults): Promise<void> {
    const count = list.items?.length ?? 0
    await list.more()
    await this.updateComplete
    this.#buttons[count]?.focus()
  }

  async #open(row: Row): Promise<void> {
    this.#opened = row
    this.#show(row.conversation)
    await this.updateComplete
    // At a narrow width the list has gone, with the button that had the focus.
    if (!this.find('.side')?.checkVisibility()) this.find('.thread')?.focus()
  }

  async #close(): Promise<void> {
    const row = this.find('.row[aria-current=true]') ?? this.#buttons[0] ?? this.find('input')
    this.#opened = undefined
    this.#show(undefined)
    await this.updateComplete
    row?.focus()
  }

  #show(conversation: string | undefined): void {
    this.conversation = conversation
    this.requestUpdate()
    this.emit('open', { conversation: conversation ?? null })
  }

  /** The arrow keys lead from the search box through the rows. */
  #move(event: KeyboardEvent): void {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key]
    const stops = [this.find('input'), ...this.#buttons]
    const at = stops.indexOf(event.target as HTMLElement)
    if (!step || at < 0 || event.isComposing) return
    event.preventDefault()
    stops[at + step]?.focus()
  }

  get #buttons(): HTMLElement[] {
    return [...this.renderRoot.querySelectorAll<HTMLElement>('.row')]
  }
}
