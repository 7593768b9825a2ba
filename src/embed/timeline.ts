import type { Conversation, Message, OwnParticipant, Thread } from '../views/shapes.ts'
import { type Api, conversationPath, type Query } from './api.ts'
import { Reading, type Watcher } from './reading.ts'

const PAGE = 30
/** After a longer absence, the rest waits behind a button. */
const LONGEST_CATCH_UP = 200
const SHOWN_BEFORE_TARGET = 5

interface Stretch {
  messages: Message[]
  hasMore: boolean
}

/** An unbroken stretch of one conversation's messages, and the reader's place in it. */
export class Timeline extends Reading {
  conversation: Conversation | undefined
  me: OwnParticipant | undefined
  messages: Message[] = []
  hasEarlier = false
  hasLater = false
  /** What had been read when the conversation was opened, and of how many. */
  readAtStart = 0
  countAtStart = 0
  readonly #id: string
  readonly #target: number | undefined
  #isStale = false

  /** Opens around the message `target`, or else at the end. */
  constructor(api: Api, watcher: Watcher, id: string, target?: number) {
    super(api, watcher)
    this.#id = id
    this.#target = target
  }

  /** With `stale`, what has been read already is read again too. */
  override refresh(stale = false): void {
    this.#isStale ||= stale
    super.refresh()
  }

  earlier(): Promise<void> {
    return this.inTurn(async () => {
      const { messages, hasMore } = await this.#read({ before: this.#first }, PAGE)
      this.messages = [...messages, ...this.messages]
      this.hasEarlier = hasMore
    })
  }

  later(): Promise<void> {
    return this.inTurn(() => this.#append(PAGE))
  }

  latest(): Promise<void> {
    return this.inTurn(() => this.#openEnd())
  }

  subscribe(subscribed: boolean): Promise<void> {
    return this.inTurn(async () => {
      this.me = await this.api.me(this.#id, { subscribed })
    })
  }

  markRead(number: number): Promise<void> {
    return this.inTurn(async () => {
      // Another page may have read further, and setting `last_read` would take that back.
      this.me = await this.api.me(this.#id)
      if (number > this.me.last_read) this.me = await this.api.me(this.#id, { last_read: number })
    })
  }

  protected async update(): Promise<void> {
    const isStale = this.#isStale
    this.#isStale = false
    try {
      if (!this.me) await this.#open()
      else if (isStale) await this.#readAgain()
      else if (!this.hasLater) await this.#append(LONGEST_CATCH_UP)
    } catch (error) {
      this.#isStale ||= isStale
      throw error
    }
  }

  get #first(): number {
    return this.messages[0]?.number ?? 1
  }

  async #open(): Promise<void> {
    const target = this.#target
    const me = this.api.me(this.#id)
    const messages = target ? this.#openAround(target) : this.#openEnd()
    // Both must be over before the next read starts, even if one fails.
    await Promise.allSettled([me, messages])
    await messages
    this.me = await me
    this.readAtStart = this.me.last_read
    this.countAtStart = this.conversation?.message_count ?? 0
  }

  async #openEnd(): Promise<void> {
    const { messages, hasMore } = await this.#read({ before: Number.MAX_SAFE_INTEGER }, PAGE)
    this.messages = messages
    this.hasEarlier = hasMore
    this.hasLater = false
  }

  async #openAround(target: number): Promise<void> {
    const [earlier, later] = await Promise.all([
      this.#read({ before: target }, SHOWN_BEFORE_TARGET),
      this.#read({ after: target - 1 }, PAGE),
    ])
    this.messages = [...earlier.messages, ...later.messages]
    this.hasEarlier = earlier.hasMore
    this.hasLater = later.hasMore
  }

  async #append(count: number): Promise<void> {
    const after = this.messages.at(-1)?.number ?? 0
    const { messages, hasMore } = await this.#read({ after }, count)
    this.messages = [...this.messages, ...messages]
    this.hasLater = hasMore
  }

  async #readAgain(): Promise<void> {
    const count = this.messages.length + (this.hasLater ? 0 : LONGEST_CATCH_UP)
    const [{ messages, hasMore }, me] = await Promise.all([
      this.#read({ after: this.#first - 1 }, count),
      this.api.me(this.#id),
    ])
    this.messages = messages
    this.hasLater = hasMore
    this.me = me
  }

  /** Other people's private notes leave a page short or even empty, so this reads on. */
  async #read(place: Query, count: number): Promise<Stretch> {
    const messages: Message[] = []
    let cursor: string | null = null
    do {
      const page: { conversation: Thread; next: string | null } = await this.api.get(
        conversationPath(this.#id),
        {
          ...place,
          cursor,
          limit: count,
          html: true,
        },
      )
      const { messages: found, ...conversation } = page.conversation
      messages.push(...found)
      this.conversation = conversation
      cursor = page.next
    } while (cursor && messages.length < count)
    return { messages: messages.sort((a, b) => a.number - b.number), hasMore: cursor !== null }
  }
}
