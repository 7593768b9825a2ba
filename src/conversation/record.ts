import { describeError, log } from '../lib/log.ts'
import type { Outbox } from '../outbound/outbox.ts'
import { found, Refusal } from '../refusal.ts'
import type { Services } from '../services.ts'
import { stateWrites } from '../store/conversation-writes.ts'
import { type Snapshot, type State, stateReads, toState } from '../store/conversations.ts'
import { readMessage } from '../store/messages.ts'
import { jobWrites } from '../store/outbox.ts'
import { type Receipt, receiptWrites } from '../store/receipts.ts'
import type { MessageRow } from '../store/schema.ts'
import { batch, commit, isTaken } from '../store/store.ts'
import { suppressionsRead } from '../store/suppressions.ts'
import { Draft } from './draft.ts'

const TRIES = 3
const CACHED_MESSAGES = 4

export interface Change {
  isCreation: boolean
  rule(draft: Draft): unknown
  receipt: Receipt | undefined
}

/**
 * One conversation's record in D1, and a cache of it. Callers hold the write lock, except to
 * read `cached` or a message.
 */
export class ConversationRecord {
  readonly #id: string
  readonly #outbox: Outbox
  #state: State | undefined
  #suppressed = new Set<string>()
  readonly #messages = new Map<number, Promise<MessageRow | undefined>>()

  constructor(id: string, outbox: Outbox) {
    this.#id = id
    this.#outbox = outbox
  }

  get cached(): State | undefined {
    return this.#state
  }

  forget(): void {
    this.#state = undefined
    this.#messages.clear()
  }

  /** Reads the state afresh, and with it which of `emails` are suppressed. */
  async load({ store }: Services, emails: string[] = []): Promise<State | undefined> {
    const [conversations, participants, suppressed] = await batch(store, [
      ...stateReads(store, this.#id),
      suppressionsRead(store, emails, this.#id),
    ])
    this.#suppressed = new Set(suppressed.map(({ email }) => email))
    this.#state = toState(conversations, participants)
    return this.#state
  }

  message({ store }: Services, number: number): Promise<MessageRow | undefined> {
    const cached = this.#messages.get(number)
    if (cached) return cached
    const reading = readMessage(store, this.#id, number)
    this.#keep(number, reading)
    reading.catch(() => this.#messages.delete(number))
    return reading
  }

  /** Commits what the rule drafts. A write that fails is checked, since it may have taken effect. */
  async apply(services: Services, { isCreation, rule, receipt }: Change): Promise<Snapshot> {
    const before = (): State | undefined =>
      isCreation ? undefined : found(this.#state, 'conversation')
    if (!isCreation && !this.#state) await this.load(services)

    for (let tries = 1; ; tries++) {
      const state = before()
      const draft = new Draft(services, this.#id, state, this.#suppressed)
      await rule(draft)
      if (state && draft.isEmpty && !receipt) return state
      try {
        await this.#commit(draft, state, receipt)
        return draft.snapshot
      } catch (error) {
        // A constraint that fails is a check doing its job.
        const said = describeError(error)
        if (!said.includes('constraint failed'))
          log('warn', 'conversation.write-failed', { conversation: this.#id, error: said })
        const stored = await this.#checkAfterFailure(draft)
        if (stored?.conversation.lastWrite === draft.conversation.lastWrite) return draft.snapshot
        const wasStale =
          stored?.conversation.version !== state?.conversation.version ||
          Object.entries(draft.assumed).some(([email, was]) => was !== this.#suppressed.has(email))
        if (wasStale && tries < TRIES) continue
        // A receipt or a mail's id was taken: this very change has been made already.
        throw isTaken(error) ? new Refusal('conflict', 'This has been done already.') : error
      }
    }
  }

  async #commit(
    draft: Draft,
    before: State | undefined,
    receipt: Receipt | undefined,
  ): Promise<void> {
    const { store } = draft.services
    const { message, ...state } = draft.snapshot
    const outcome = { owner: this.#id, message: message?.number, result: draft.snapshot }
    const writes = [
      ...stateWrites(store, before, draft.snapshot, draft.assumed),
      ...jobWrites(store, draft.jobs),
      ...draft.writes,
      ...receiptWrites(store, receipt, outcome),
    ]
    await this.#outbox.around(draft.jobs, draft.isNew, async () => {
      await commit(store, writes)
      this.#state = state
      if (message) this.#keep(message.number, Promise.resolve(message))
      else this.#messages.clear()
    })
  }

  async #checkAfterFailure(draft: Draft): Promise<State | undefined> {
    this.forget()
    try {
      return await this.load(draft.services, Object.keys(draft.assumed))
    } finally {
      await this.#outbox.recheck()
    }
  }

  #keep(number: number, message: Promise<MessageRow | undefined>): void {
    this.#messages.set(number, message)
    const [oldest = 0] = this.#messages.keys()
    if (this.#messages.size > CACHED_MESSAGES) this.#messages.delete(oldest)
  }
}
