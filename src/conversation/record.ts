import type { Resources, Stores } from '../bindings.ts'
import { randomId } from '../lib/crypto.ts'
import { describeError, log } from '../lib/log.ts'
import { finalRefusal, found, Refusal } from '../refusal.ts'
import { type Audible, announcementsRead, announcementsWrites } from '../store/announcements.ts'
import { stateWrites } from '../store/conversation-writes.ts'
import { type State, stateReads, toState } from '../store/conversations.ts'
import { conversationErasure } from '../store/erasure.ts'
import { existenceCheck } from '../store/existence.ts'
import { indexJob } from '../store/index-jobs.ts'
import { readMessage } from '../store/messages.ts'
import { type NextJob, nextJobsRead } from '../store/next-jobs.ts'
import { jobWrites } from '../store/outbox.ts'
import { peopleRead } from '../store/people.ts'
import { type Receipt, receiptWrites } from '../store/receipts.ts'
import type { Job, MessageRow } from '../store/schema.ts'
import { batch, type Database, isTaken, type Results, type Statement } from '../store/store.ts'
import { suppressionsRead } from '../store/suppressions.ts'
import type { LaneName } from '../vocabulary.ts'
import { bearsOut, EMPTY_DIRECTORY } from './directory.ts'
import { Draft } from './draft.ts'
import { audibleIn } from './live.ts'

const TRIES = 4
const CACHED_MESSAGES = 4

export type Applied = Pick<Draft, 'snapshot'> & Partial<Pick<Draft, 'news'>>

export interface Change {
  isCreation: boolean
  rule(draft: Draft): unknown
  receipt?: Receipt | undefined
  /** The state as the caller has just read it. It spares an object that was asleep a read. */
  known?: State | undefined
  /** Runs before a write that queues jobs. */
  beforeJobs(): Promise<void>
}

/** One batch of changes. */
interface Writing {
  /** Its random id. */
  write: string
  audible: Audible[]
  jobs: Job[]
  writes: Statement[]
}

/** Told of work that is stored for other objects. */
export interface Listener {
  /** A read or a write has shown that announcements wait to be pushed. */
  onAnnouncements(): void
  /** A search job may have been stored that the indexer does not know of. */
  onIndexJob(job: Job): void
}

/**
 * One conversation's record in D1, and a cache of it. Whenever the cache is in doubt, it is dropped
 * and read again. Callers hold the write lock, except to read `cached` or a message.
 */
export class ConversationRecord {
  readonly #id: string
  #state: State | undefined
  #directory = EMPTY_DIRECTORY
  #nextJobs: NextJob[] | undefined
  readonly #messages = new Map<number, Promise<MessageRow | undefined>>()

  readonly #listener: Listener

  constructor(id: string, listener: Listener) {
    this.#id = id
    this.#listener = listener
  }

  get cached(): State | undefined {
    return this.#state
  }

  forget(): void {
    this.#state = undefined
    this.#nextJobs = undefined
    this.#messages.clear()
  }

  /** Whether one of these lanes has a job, due or not, or nobody knows. */
  mayHaveJobs(lanes: LaneName[]): boolean {
    return this.#nextJobs?.some(({ lane }) => lanes.includes(lane)) ?? true
  }

  /** Every batch ends by reading the next jobs, so those are never older than the last write. */
  async run<const List extends readonly Statement[]>(
    store: Database,
    statements: List,
  ): Promise<Results<List>> {
    this.#nextJobs = undefined
    const next = nextJobsRead(store, this.#id)
    const results: unknown[] = [...(await batch(store, [...statements, next]))]
    this.#nextJobs = results.pop() as NextJob[]
    return results as Results<List>
  }

  async nextJobs(store: Database): Promise<NextJob[]> {
    if (!this.#nextJobs) await this.load(store)
    return this.#nextJobs ?? []
  }

  /** Reads the state afresh, and with it what is known of the participants' addresses and of `emails`. */
  async load(store: Database, emails: string[] = []): Promise<State | undefined> {
    const [conversations, participants, suppressed, people, announcements] = await this.run(store, [
      ...stateReads(store, this.#id),
      suppressionsRead(store, emails, this.#id),
      peopleRead(store, { emails: JSON.stringify(emails), id: this.#id }),
      announcementsRead(store, { id: this.#id }),
    ])
    if (announcements.length > 0) this.#listener.onAnnouncements()
    this.#directory = {
      suppressed: new Set(suppressed.map(({ email }) => email)),
      people: new Map(people.map((row) => [row.email, row])),
    }
    this.#state = toState(conversations, participants)
    return this.#state
  }

  message(store: Database, number: number): Promise<MessageRow | undefined> {
    const cached = this.#messages.get(number)
    if (cached) return cached
    const reading = readMessage(store, this.#id, number)
    this.#keep(number, reading)
    reading.catch(() => this.#messages.delete(number))
    return reading
  }

  /**
   * Commits what the rule drafts. The batch fails if the rule saw anything out of date, and the
   * rule then runs again. A write that fails is checked, since it may have taken effect.
   */
  async apply({ config, store }: Resources, change: Change): Promise<Applied> {
    const { isCreation, rule, receipt, known } = change
    const current = (state: State | undefined): State | undefined =>
      isCreation ? undefined : found(state, 'conversation')
    let state = current(isCreation ? undefined : (this.#state ?? known ?? (await this.load(store))))

    for (let tries = 1; ; tries++) {
      const draft = new Draft({ config, store }, this.#id, state, this.#directory)
      try {
        await rule(draft)
      } catch (error) {
        // No batch would check a refusal, and the person may have been let back in since.
        if (finalRefusal(error) !== 'blocked' || tries > 1) throw error
        state = current(await this.load(store, Object.keys(draft.assumed)))
        continue
      }
      if (state && draft.isEmpty && !receipt) return { snapshot: state }
      try {
        await this.#commit(draft, state, change)
        return draft
      } catch (error) {
        // A constraint that fails is a check doing its job.
        const said = describeError(error)
        if (!said.includes('constraint failed'))
          log('warn', 'conversation.write-failed', { conversation: this.#id, error: said })
        this.forget()
        const stored = await this.load(store, Object.keys(draft.assumed))
        if (stored?.conversation.lastWrite === draft.conversation.lastWrite) return draft
        const wasStale =
          stored?.conversation.version !== state?.conversation.version ||
          !bearsOut(this.#directory, draft.assumed)
        // A receipt or a mail's id was taken: this very change has been made already.
        if (!wasStale || tries === TRIES)
          throw isTaken(error) ? new Refusal('conflict', 'This has been done already.') : error
        state = current(stored)
      }
    }
  }

  /** Deletes the rows by which the conversation is found. */
  async erase(store: Stores): Promise<void> {
    const state = found(await this.load(store), 'conversation')
    this.forget()
    const erased = { id: this.#id, version: state.conversation.version + 1 }
    await this.#write(store, {
      write: randomId(),
      audible: audibleIn(state, undefined, undefined),
      jobs: store.search ? [indexJob('reindex', erased, Date.now())] : [],
      writes: conversationErasure(store, this.#id),
    })
  }

  /** The batch itself finds out whom to tell, so that costs no round trip and misses nobody. */
  async #write(store: Database, { write, audible, jobs, writes }: Writing): Promise<void> {
    const announcing = announcementsWrites(store, { id: this.#id, write }, audible)
    const queuing = jobWrites(store, jobs)
    // The indexer knows of a job that was waiting already. After an error, any may be new.
    let written: { id: string }[] = jobs
    try {
      const results = [...(await this.run(store, [...announcing, ...queuing, ...writes]))]
      const listeners = announcing.length > 0 ? (results.shift() as unknown[]) : []
      if (listeners.length > 0) this.#listener.onAnnouncements()
      if (queuing.length > 0) written = results.shift() as typeof written
    } finally {
      for (const job of jobs)
        if (job.lane === 'search' && written.some(({ id }) => id === job.id))
          this.#listener.onIndexJob(job)
    }
  }

  async #commit(draft: Draft, before: State | undefined, change: Change): Promise<void> {
    const { store } = draft
    const { message, participant: _, ...state } = draft.snapshot
    const outcome = { owner: this.#id, message: message?.number, result: draft.snapshot }
    if (draft.hasJobs) await change.beforeJobs()
    await this.#write(store, {
      write: state.conversation.lastWrite,
      audible: audibleIn(before, state, draft.news),
      jobs: draft.jobs,
      writes: [
        // Without a cached state, `before` is the caller's, who may have read it ahead of an erasure.
        ...(before && !this.#state ? [existenceCheck(store, { id: this.#id })] : []),
        ...stateWrites(store, before, draft.snapshot, draft.assumed),
        ...draft.writes,
        ...receiptWrites(store, change.receipt, outcome),
      ],
    })
    this.#state = state
    this.#directory = draft.directory
    if (message) this.#keep(message.number, Promise.resolve(message))
    else this.#messages.clear()
  }

  #keep(number: number, message: Promise<MessageRow | undefined>): void {
    this.#messages.set(number, message)
    const [oldest = 0] = this.#messages.keys()
    if (this.#messages.size > CACHED_MESSAGES) this.#messages.delete(oldest)
  }
}
