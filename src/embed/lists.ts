import type { ListedConversation, Message, Unread } from '../views/shapes.ts'
import type { Api } from './api.ts'
import { Reading, type Watcher } from './reading.ts'

const PAGE = 20

interface Page<Item> {
  items: Item[]
  next: string | null
}

/** A list that grows by pages. An update reads all of its pages again, since its order changes. */
abstract class PagedList<Item extends { id: string }> extends Reading {
  items: Item[] | undefined
  next: string | null = null
  #pages = 1

  protected abstract page(cursor: string | null): Promise<Page<Item>>

  more(): Promise<void> {
    return this.inTurn(async () => {
      if (!this.next) return
      const { items, next } = await this.page(this.next)
      this.#pages++
      this.#set([...(this.items ?? []), ...items], next)
    })
  }

  protected async update(): Promise<void> {
    let { items, next } = await this.page(null)
    for (let pages = 1; next && pages < this.#pages; pages++) {
      const page = await this.page(next)
      items = [...items, ...page.items]
      next = page.next
    }
    this.#set(items, next)
  }

  #set(items: Item[], next: string | null): void {
    this.items = [...new Map(items.map((item) => [item.id, item])).values()]
    this.next = next
  }
}

export class ConversationList extends PagedList<ListedConversation> {
  readonly isUnreadOnly: boolean
  /** The reader's address, which is among each conversation's `participants`. */
  email: string | undefined

  constructor(api: Api, watcher: Watcher, isUnreadOnly: boolean) {
    super(api, watcher)
    this.isUnreadOnly = isUnreadOnly
  }

  protected async page(cursor: string | null): Promise<Page<ListedConversation>> {
    const { conversations, next } = await this.api.get<{
      conversations: ListedConversation[]
      next: string | null
    }>('/conversations', { limit: PAGE, unread: this.isUnreadOnly, cursor })
    const [first] = conversations
    if (first && !first.participants.includes(this.email ?? '')) {
      this.email = (await this.api.me(first.id)).email
    }
    return { items: conversations, next }
  }
}

export type Hit = Message & { conversation: string; snippet: string }

export class SearchResults extends PagedList<Hit> {
  readonly query: string

  constructor(api: Api, watcher: Watcher, query: string) {
    super(api, watcher)
    this.query = query
  }

  protected async page(cursor: string | null): Promise<Page<Hit>> {
    const query = { q: this.query, limit: PAGE, cursor }
    const { messages, next } = await this.api.get<{ messages: Hit[]; next: string | null }>(
      '/search',
      query,
    )
    return { items: messages, next }
  }
}

export class UnreadTotals extends Reading {
  totals: Unread | undefined

  protected async update(): Promise<void> {
    this.totals = await this.api.get<Unread>('/people/me/unread')
  }
}
