import { Api, fetchJson, type GetToken, statusOf } from './api.ts'
import type { Draft } from './draft.ts'
import { type Change, listen } from './socket.ts'

/** Where an element gets its tokens. */
export interface TokenSource {
  tokenUrl?: string | undefined
  getToken?: GetToken | undefined
}

export interface Subscriber {
  source: TokenSource
  /** With no change given, anything may have changed. */
  onChange(change?: Change): void
  onRead(): void
  onStatus(): void
}

const sessions = new Set<Session>()

/** One person's token, socket and drafts, shared by all the elements that show that person. */
export class Session {
  readonly api: Api
  readonly drafts = new Map<string, Draft>()
  status: 'connected' | 'reconnecting' | 'ended' = 'connected'
  readonly #url: string
  readonly #subscribers = new Set<Subscriber>()
  readonly #tokenUrl: string | undefined
  /** It is asked anew each time, since a framework may pass another `getToken` at every render. */
  #source: TokenSource
  #listening = new AbortController()

  static join(url: string, subscriber: Subscriber): Session {
    const { source } = subscriber
    const session =
      [...sessions].find((each) => each.#url === url && each.#isFor(source)) ??
      new Session(url, source)
    session.#subscribers.add(subscriber)
    return session
  }

  private constructor(url: string, source: TokenSource) {
    this.#url = url
    this.#tokenUrl = source.tokenUrl
    this.#source = source
    this.api = new Api(url, () => {
      const { getToken } = this.#source
      const tokenUrl = this.#tokenUrl ?? ''
      return getToken ? getToken() : fetchJson<{ token: string }>(tokenUrl, { cache: 'no-store' })
    })
    sessions.add(this)
    this.#listen()
  }

  leave(subscriber: Subscriber): void {
    this.#subscribers.delete(subscriber)
    const [other] = this.#subscribers
    if (other) this.#source = other.source
    else {
      sessions.delete(this)
      this.#listening.abort()
    }
  }

  /** Starts again after access has ended, as when the person has signed in anew. */
  resume(): void {
    this.#setStatus('connected')
    this.#listen()
  }

  announce(change?: Change): void {
    for (const subscriber of this.#subscribers) subscriber.onChange(change)
  }

  announceRead(): void {
    for (const subscriber of this.#subscribers) subscriber.onRead()
  }

  #isFor({ getToken, tokenUrl }: TokenSource): boolean {
    return getToken === this.#source.getToken && tokenUrl === this.#tokenUrl
  }

  #listen(): void {
    this.#listening.abort()
    this.#listening = new AbortController()
    const listener = {
      onReady: () => {
        this.#setStatus('connected')
        this.announce()
      },
      onChange: (change: Change) => this.announce(change),
      onFailure: (wasEnded: boolean) => this.#probe(wasEnded),
    }
    void listen(this.api, listener, this.#listening.signal)
  }

  /**
   * A refused socket gives no reason, but a request does, and renews the token if that was it.
   * Where requests pass and sockets never do, as behind some proxies, this amounts to polling.
   */
  async #probe(wasEnded: boolean): Promise<void> {
    try {
      await this.api.get('/people/me/unread')
      this.#setStatus('connected')
      this.announce()
    } catch (error) {
      // A change of address ends tokens too, but then the application can give another.
      const isRefused = wasEnded || statusOf(error) === 401 || statusOf(error) === 403
      this.#setStatus(isRefused ? 'ended' : 'reconnecting')
      if (isRefused) this.#listening.abort()
    }
  }

  #setStatus(status: Session['status']): void {
    this.status = status
    for (const subscriber of this.#subscribers) subscriber.onStatus()
  }
}
