import {
  html,
  LitElement,
  nothing,
  type PropertyDeclarations,
  type PropertyValues,
  type TemplateResult,
} from 'lit'
import type { GetToken } from './api.ts'
import { type Language, loadLanguage, wantedLanguages } from './language.ts'
import { Session, type Subscriber } from './session.ts'
import type { Change } from './socket.ts'

/** The Worker declares this ahead of the script that it serves. A bundler's copy has none. */
declare const SERVICE_URL: string | undefined

/** What both elements have: a session with the service, and the reader's language. */
export abstract class ServiceElement extends LitElement {
  static override properties: PropertyDeclarations = {
    url: {},
    tokenUrl: { attribute: 'token-url' },
    // A framework may pass a new function at every render, which must not start all over.
    getToken: { attribute: false, hasChanged: (now, before) => !now !== !before },
  }

  /** The service's URL. By default, that of the service that served `/embed.js`. */
  declare url: string | undefined
  /** A route of the application that answers GET with `{token}` for whoever is signed in. */
  declare tokenUrl: string | undefined
  /** In place of `tokenUrl`. It is called again whenever the token has expired. */
  declare getToken: GetToken | undefined

  /** The inbox whose settings this element takes, if it is the thread inside one. */
  protected owner: ServiceElement | undefined
  #joined: { session: Session; subscriber: Subscriber } | undefined
  /** The session that `start` was last given. */
  #reading: Session | undefined
  #language: Language | 'failed' | undefined
  #languageWatch: MutationObserver | undefined

  /** Forgets all that was read, and reads with this session if there is one. */
  protected abstract start(session: Session | undefined): void
  protected abstract refresh(change?: Change): void
  protected abstract content(language: Language, session: Session): unknown
  /** Whether a request has failed while what was read before is still shown. */
  protected abstract get isOutOfDate(): boolean
  protected onRead(): void {}

  override connectedCallback(): void {
    super.connectedCallback()
    this.#languageWatch = new MutationObserver(() => this.#loadLanguage())
    this.#languageWatch.observe(document, { subtree: true, attributeFilter: ['lang'] })
    if (this.hasUpdated) this.#join()
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback()
    this.#languageWatch?.disconnect()
    this.#join()
  }

  protected override willUpdate(changed: PropertyValues): void {
    const isSetAnew = ['url', 'tokenUrl', 'getToken'].some((name) => changed.has(name))
    if (isSetAnew || !this.hasUpdated) this.#join()
  }

  protected override render(): unknown {
    const language = this.#language
    const session = this.#joined?.session
    if (!language || !session) return nothing
    // The service cannot be reached, and with it the phrases.
    if (language === 'failed')
      return html`<p class="empty" lang="en" role="alert">The messages could not be loaded.</p>`
    const { phrases, tag, direction } = language
    const isOffline = session.status === 'reconnecting'
    const notice = isOffline
      ? !this.owner && phrases.reconnecting
      : this.isOutOfDate && phrases.failed
    return html`<div class="frame" lang=${tag} dir=${direction}>
      <div role="status">${notice ? html`<p class="banner">${notice}</p>` : nothing}</div>
      ${
        session.status === 'ended'
          ? this.failure(language, phrases.ended, () => session.resume())
          : this.content(language, session)
      }
    </div>`
  }

  /** None once the person's access has ended. */
  protected get session(): Session | undefined {
    const session = this.#joined?.session
    return session?.status === 'ended' ? undefined : session
  }

  protected failure({ phrases }: Language, words: string, retry: () => void): TemplateResult {
    return html`<div class="empty">
      <p role="alert">${words}</p>
      <button @click=${retry}>${phrases.retry}</button>
    </div>`
  }

  protected find<Found extends HTMLElement>(selector: string): Found | null {
    return this.renderRoot.querySelector(selector)
  }

  protected emit(name: string, detail: object): boolean {
    const options = { detail, bubbles: true, composed: true, cancelable: true }
    return this.dispatchEvent(new CustomEvent(`conversations-${name}`, options))
  }

  /** The reader sees a phrase of ours. The cause is for the application's developer. */
  protected report(error: unknown): void {
    if (this.emit('error', { error })) console.warn(`<${this.localName}>`, error)
  }

  get #serviceUrl(): string {
    const given = (this.owner ?? this).url ?? (typeof SERVICE_URL === 'string' ? SERVICE_URL : '/')
    return new URL(given, location.href).href.replace(/\/+$/, '')
  }

  #join(): void {
    const source = this.owner ?? this
    this.#joined?.session.leave(this.#joined.subscriber)
    this.#joined = undefined
    if (this.isConnected && (source.tokenUrl || source.getToken)) {
      const subscriber: Subscriber = {
        source,
        onChange: (change) => {
          if (this.#language === 'failed') void this.#loadLanguage()
          this.refresh(change)
        },
        onRead: () => this.onRead(),
        onStatus: () => this.#onStatus(),
      }
      this.#joined = { session: Session.join(this.#serviceUrl, subscriber), subscriber }
      void this.#loadLanguage()
    }
    this.#reading = this.session
    this.start(this.session)
    this.requestUpdate()
  }

  #onStatus(): void {
    if (this.#reading !== this.session) this.start(this.session)
    this.#reading = this.session
    this.requestUpdate()
  }

  async #loadLanguage(): Promise<void> {
    if (!this.#joined) return
    const wanted = (): string[] => wantedLanguages(this.owner ?? this)
    const asked = wanted()
    try {
      const language = await loadLanguage(this.#serviceUrl, asked)
      if (asked.join() === wanted().join()) this.#language = language
    } catch (error) {
      this.#language ??= 'failed'
      this.report(error)
    }
    this.requestUpdate()
  }
}
