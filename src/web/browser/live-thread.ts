import type { LiveUpdate } from '../../live/page-protocol.ts'
import { Attention } from './attention.ts'
import { find, findAll, get } from './dom.ts'
import { showLocalTimes } from './local-times.ts'

const RETRY_MS = 5000
/** A reader this near the end of the page is taken along to a new message. */
const FOLLOWING_PIXELS = 160

/** Keeps the messages on the page up to date, by fetching the same page and copying from it. */
export class LiveThread {
  readonly #list = get('#thread')
  readonly #isAtEnd = !find('#later')
  readonly #attention = new Attention(() => (this.#list.isConnected ? this.#lastShown() : 0))
  /** Counted one by one, since numbers skip the private notes of others. */
  #arrivals = 0
  #known: LiveUpdate = { messages: 0, stale: false }
  #title = document.title
  #refreshes: Promise<unknown> = Promise.resolve()

  update({ messages, stale }: LiveUpdate): void {
    if (messages > Math.max(this.#known.messages, this.#lastShown())) this.#arrivals++
    this.#known = {
      messages: Math.max(this.#known.messages, messages),
      stale: this.#known.stale || stale,
    }
    this.refresh()
  }

  /** Shows the message that the reader has just posted. */
  showPosted(): void {
    if (this.#isAtEnd) this.update({ messages: this.#lastShown() + 1, stale: false })
    else location.assign(location.pathname)
  }

  refresh(): void {
    this.#refreshes = this.#refreshes
      .then(() => this.#catchUp())
      .catch(() => this.#list.isConnected && setTimeout(() => this.refresh(), RETRY_MS))
  }

  /** Fetching marks messages read, so a page that nobody is looking at only counts them. */
  async #catchUp(): Promise<void> {
    if (!document.hidden) {
      if (this.#known.stale) await this.#reloadShown()
      while (this.#isBehind() && (await this.#appendNew()));
      this.#attention.report()
    }
    if (!this.#isBehind()) this.#arrivals = 0
    document.title = this.#arrivals > 0 ? `(${this.#arrivals}) ${this.#title}` : this.#title
  }

  async #reloadShown(): Promise<void> {
    this.#known.stale = false
    try {
      let after = Number(this.#list.dataset.after)
      do {
        const page = await fetchAfter(after)
        after = Number(find('#thread > li:last-child', page)?.dataset.number ?? Infinity)
        this.#title = page.title
        showChanges(page)
      } while (after < this.#lastShown())
    } catch (error) {
      this.#known.stale = true
      throw error
    }
  }

  async #appendNew(): Promise<boolean> {
    const root = document.documentElement
    const isFollowing = root.scrollHeight - scrollY - innerHeight < FOLLOWING_PIXELS
    const page = await fetchAfter(this.#lastShown())
    showChanges(page)
    const fresh = findAll('#thread > li', page)
    this.#list.append(...fresh)
    if (isFollowing) scrollTo(0, root.scrollHeight)
    return fresh.length > 0
  }

  #isBehind(): boolean {
    return this.#isAtEnd && this.#known.messages > this.#lastShown()
  }

  #lastShown(): number {
    const last = find(':scope > li:last-child', this.#list)
    return Number(last?.dataset.number ?? this.#list.dataset.after)
  }
}

export function endAccess(): void {
  const banner = Object.assign(document.createElement('p'), { className: 'banner', role: 'alert' })
  banner.textContent = get('main').dataset.ended ?? ''
  // Unsent words stay on the screen, to be copied.
  const unsent = hasDraft() ? [get('#reply')] : []
  get('main').replaceChildren(banner, ...unsent)
  find('#mute')?.remove()
}

const hasDraft = (): boolean => Boolean(find<HTMLTextAreaElement>('#text')?.value)

async function fetchAfter(number: number): Promise<Document> {
  const response = await fetch(`${location.pathname}?after=${number}`)
  if (response.status === 404) endAccess()
  if (!response.ok) throw new Error(`The page answered ${response.status}`)
  const page = new DOMParser().parseFromString(await response.text(), 'text/html')
  showLocalTimes(page)
  find('.unread', page)?.remove()
  return page
}

function showChanges(page: Document): void {
  for (const fresh of findAll('[data-refresh], #thread > li', page)) {
    const shown = document.getElementById(fresh.id)
    if (!shown) continue
    keepOpenFolds(shown, fresh)
    if (!shown.isEqualNode(fresh)) shown.replaceWith(fresh)
  }
  get('#reply').hidden = !get('#closed').hidden && !hasDraft()
}

function keepOpenFolds(shown: HTMLElement, fresh: HTMLElement): void {
  const folds = findAll<HTMLDetailsElement>('details', shown)
  for (const [at, fold] of findAll<HTMLDetailsElement>('details', fresh).entries()) {
    fold.open = folds[at]?.open ?? false
  }
}
