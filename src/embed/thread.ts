import {
  type CSSResultGroup,
  html,
  nothing,
  type PropertyDeclarations,
  type PropertyValues,
  type TemplateResult,
} from 'lit'
import { guard } from 'lit/directives/guard.js'
import { repeat } from 'lit/directives/repeat.js'
import type { Conversation, Message, OwnParticipant } from '../views/shapes.ts'
import { statusOf } from './api.ts'
import { Draft } from './draft.ts'
import { ServiceElement } from './element.ts'
import { icon } from './icons.ts'
import type { Language } from './language.ts'
import { authorOf, messageItem } from './message.ts'
import { ReadMarker } from './read-marker.ts'
import { replyBox } from './reply-box.ts'
import { ScrollKeeper } from './scroll-keeper.ts'
import type { Session } from './session.ts'
import type { Change } from './socket.ts'
import { baseStyles } from './styles/base.ts'
import { threadStyles } from './styles/thread.ts'
import { Timeline } from './timeline.ts'

const ANNOUNCED_CHARACTERS = 200

const isGone = (error: unknown): boolean => statusOf(error) === 404 || statusOf(error) === 410

/**
 * One conversation, with its reply box.
 *
 * @example
 * <conversations-thread conversation="external:order-1042" token-url="/token"></conversations-thread>
 */
export class ConversationsThread extends ServiceElement {
  static override styles: CSSResultGroup = [baseStyles, threadStyles]
  static override properties: PropertyDeclarations = {
    conversation: {},
    message: { type: Number },
  }

  /** The conversation's id, or `external:ID`. */
  declare conversation: string | undefined
  /** The number of a message to open at. By default, the first unread one. */
  declare message: number | undefined

  #timeline: Timeline | undefined
  #marker: ReadMarker | undefined
  #scroll: ScrollKeeper | undefined
  #isMarking = false
  /** The last message that was there before the latest read, and one that came with it. */
  #known: number | undefined
  #arrived: Message | undefined

  protected start(session: Session | undefined): void {
    this.#timeline?.close()
    this.#marker?.watch([])
    this.#scroll?.stop()
    this.#timeline = this.#scroll = this.#known = this.#arrived = undefined
    if (!session || !this.conversation) return
    const watcher = {
      onUpdate: () => this.#onUpdate(),
      onError: (error: unknown) => this.report(error),
    }
    this.#timeline = new Timeline(session.api, watcher, this.conversation, this.message)
    this.#timeline.refresh()
  }

  protected refresh(change?: Change): void {
    // Until the first read is over, an external id cannot be told from any other.
    const id = this.#timeline?.conversation?.id
    if (!change || !id || change.conversation === id) this.#timeline?.refresh(change?.stale ?? true)
  }

  protected get isOutOfDate(): boolean {
    const { me, error } = this.#timeline ?? {}
    return !!(me && error) && !isGone(error)
  }

  protected override willUpdate(changed: PropertyValues): void {
    super.willUpdate(changed)
    if (this.hasUpdated && (changed.has('conversation') || changed.has('message')))
      this.start(this.session)
    this.#scroll?.remember()
  }

  protected override updated(): void {
    const scroller = this.find('.scroller')
    if (scroller !== this.#scroll?.scroller) {
      this.#scroll?.stop()
      const place = this.find('.target') ?? this.find('.message:has(.new)')
      this.#scroll = scroller
        ? new ScrollKeeper(scroller, place, () => this.requestUpdate())
        : undefined
    }
    this.#scroll?.restore()

    const read = this.#timeline?.me?.last_read ?? 0
    const bubbles = [...this.renderRoot.querySelectorAll<HTMLElement>('[data-number]')]
    this.#marker ??= new ReadMarker((number) => this.#markRead(number))
    this.#marker.watch(bubbles.filter(({ dataset }) => Number(dataset.number) > read))
  }

  protected content(language: Language, session: Session): unknown {
    const timeline = this.#timeline
    if (!timeline) return nothing
    const { phrases } = language
    const { conversation, me, error } = timeline
    if (isGone(error) || !conversation || !me) {
      const words = isGone(error) ? phrases.ended : phrases.failed
      return html`${this.owner ? html`<div class="head"><slot name="start"></slot></div>` : nothing}
        ${
          error
            ? this.failure(language, words, () => timeline.refresh(true))
            : html`<p class="empty">${phrases.loading}</p>`
        }`
    }

    const draft = session.drafts.get(conversation['reply-to']) ?? new Draft(conversation)
    session.drafts.set(conversation['reply-to'], draft)
    const arrived = this.#arrived
    return html`${this.#head(language, timeline, conversation, me)}
      ${this.#messages(language, timeline, conversation, me)}
      <p class="unseen" aria-live="polite">${
        arrived && `${authorOf(arrived, language)}: ${arrived.text.slice(0, ANNOUNCED_CHARACTERS)}`
      }</p>
      ${replyBox({
        draft,
        language,
        isClosed: conversation.status === 'closed',
        followsNote: !!timeline.messages.at(-1)?.audience,
        onEdit: () => this.requestUpdate(),
        onSend: () => this.#send(session, draft, conversation.id),
      })}`
  }

  #head(
    language: Language,
    timeline: Timeline,
    { subject, participants }: Conversation,
    { email, subscribed }: OwnParticipant,
  ): TemplateResult {
    const { phrases } = language
    const label = subscribed ? phrases.mute : phrases.unmute
    return html`<div class="head" part="header">
      <slot name="start"></slot>
      <div class="titles">
        <h2><bdi>${subject ?? phrases.title}</bdi></h2>
        <p>${language.list(participants.filter((name) => name !== email))}</p>
      </div>
      <button class="plain" aria-label=${label} title=${label}
        @click=${() => timeline.subscribe(!subscribed)}>${icon(subscribed ? 'bell' : 'muted')}</button>
    </div>`
  }

  #messages(
    language: Language,
    timeline: Timeline,
    { subject }: Conversation,
    { email }: OwnParticipant,
  ): TemplateResult {
    const { phrases } = language
    const { messages, hasEarlier, hasLater, readAtStart, countAtStart } = timeline
    const firstUnread = messages.find(
      ({ number, mine }) => number > readAtStart && number <= countAtStart && !mine,
    )
    const item = (message: Message): TemplateResult =>
      messageItem(message, {
        language,
        email,
        isFirstUnread: message === firstUnread && message.number > 1,
        isTarget: message.number === this.message,
      })
    const pager = (label: string, read: () => Promise<void>): TemplateResult =>
      html`<button class="pager" @click=${() => this.#page(read)}>${label}</button>`
    const isAway = hasLater || this.#scroll?.isAtEnd === false
    return html`<div class="body">
      <div class="scroller" part="messages" role="group" tabindex="0" aria-label=${subject ?? phrases.title}>
        <div class="stretch">
          ${hasEarlier ? pager(phrases.earlier, () => timeline.earlier()) : nothing}
          ${messages.length === 0 && !hasEarlier ? html`<p class="empty">${phrases.empty}</p>` : nothing}
          <ol>${guard([messages, language], () => repeat(messages, ({ id }) => id, item))}</ol>
          ${hasLater ? pager(phrases.later, () => timeline.later()) : nothing}
        </div>
      </div>
      ${
        isAway
          ? html`<button class="latest" aria-label=${phrases.latest} title=${phrases.latest}
              @click=${() => this.#page(() => this.#showLatest())}>${icon('down')}</button>`
          : nothing
      }
    </div>`
  }

  #onUpdate(): void {
    const timeline = this.#timeline
    if (timeline?.me && !timeline.hasLater) {
      const last = timeline.messages.at(-1)
      if (last && last.number > (this.#known ?? last.number)) this.#onArrival(last)
      this.#known = last?.number ?? 0
    }
    this.requestUpdate()
  }

  #onArrival(message: Message): void {
    const draft = this.session?.drafts.get(this.#timeline?.conversation?.['reply-to'] ?? '')
    if (!message.mine) this.#arrived = message
    // The reply that was held has been released.
    else if (draft?.outcome === 'delayed') draft.outcome = undefined
  }

  /** The button that was pressed may be gone afterwards, and must not take the focus with it. */
  async #page(read: () => Promise<void>): Promise<void> {
    this.#scroll?.release()
    this.find('.scroller')?.focus({ preventScroll: true })
    await read()
  }

  async #showLatest(): Promise<void> {
    if (this.#timeline?.hasLater) await this.#timeline.latest()
    await this.updateComplete
    this.#scroll?.toEnd()
  }

  async #send(session: Session, draft: Draft, conversation: string): Promise<void> {
    const sending = draft.send(session.api)
    this.requestUpdate()
    try {
      this.emit('sent', { conversation, ...(await sending) })
      if (this.#timeline?.conversation?.id === conversation) void this.#showLatest()
      session.announce({ conversation, stale: false })
    } catch (error) {
      this.report(error)
      // It may have been closed.
      session.announce({ conversation, stale: true })
    }
    this.requestUpdate()
  }

  async #markRead(number: number): Promise<void> {
    if (this.#isMarking) return
    this.#isMarking = true
    await this.#timeline?.markRead(number)
    this.session?.announceRead()
    this.#isMarking = false
  }
}
