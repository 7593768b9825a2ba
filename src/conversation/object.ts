import { DurableObject } from 'cloudflare:workers'
import { type Bindings, openResources, type Resources } from '../bindings.ts'
import { Lock } from '../lib/lock.ts'
import { describeError, log } from '../lib/log.ts'
import { Announcer, announce } from '../live/announce.ts'
import { Hub, isHubName } from '../live/hub.ts'
import { type HubNamespace, HubStubs } from '../live/stubs.ts'
import type { JobContext } from '../outbound/job-context.ts'
import { Outbox } from '../outbound/outbox.ts'
import { finalRefusal, found, Refusal, type RefusalCode } from '../refusal.ts'
import type { Snapshot, State } from '../store/conversations.ts'
import { inboundWrite } from '../store/inbound.ts'
import { newJob } from '../store/jobs.ts'
import { jobPrefix, jobWrites, settleJob } from '../store/outbox.ts'
import type { Receipt } from '../store/receipts.ts'
import type { AnnouncementRow } from '../store/schema.ts'
import { INBOXES, INDEXER } from '../vocabulary.ts'
import { forgetPerson } from './erasure/forget-person.ts'
import { eraseSome } from './erasure/index.ts'
import { remindIndexer } from './indexer.ts'
import { acceptWatcher, tellWatchers } from './live.ts'
import { type Marked, unmarked } from './old-objects.ts'
import { type Change, ConversationRecord } from './record.ts'
import type { LogEntry } from './rules/inbound.ts'
import { RULES, type RuleInput, type RuleName } from './rules/index.ts'

/** A refusal crosses RPC as a value: a thrown error would lose its class and break the stub. */
export type Answer<T> = { value: T } | { refusal: { code: RefusalCode; message: string } }

/** The outbox takes the lock ahead of waiting posts, so that a busy conversation's mail keeps up. */
const URGENT = { urgent: true }

/**
 * Serialises every change to one conversation, and sends what those changes queue.
 *
 * Two objects have an outbox and no conversation: `INBOXES` and `INDEXER`.
 * An object with a hub's name holds one person's sockets instead, and only hands its calls to `Hub`.
 * A class of its own would have to be added to every deployment's configuration and exports.
 */
export class Conversation extends DurableObject<Bindings & { CONVERSATIONS: HubNamespace }> {
  readonly #id = this.ctx.id.name ?? ''
  // Awaiting D1 lets other calls in, so every batch takes this lock.
  readonly #lock = new Lock()
  readonly #record = new ConversationRecord(this.#id, {
    onAnnouncements: () => this.#announcer.start(),
    onIndexJob: ({ due }) => void remindIndexer(this.env.CONVERSATIONS, due ?? 0),
  })
  readonly #outbox = new Outbox(this.#id, this.ctx.storage, this.#jobContext())
  readonly #announcer: Announcer = new Announcer(
    () => announce({ ...this.#resources, hubs: new HubStubs(this.env.CONVERSATIONS) }, this.#id),
    () => this.#outbox.armBackstop(),
  )
  readonly #hub = isHubName(this.#id)
    ? new Hub(this.ctx, this.#id, () => this.#resources.store)
    : undefined
  /** Opened anew for each call from outside. */
  #opened: Resources | undefined

  /** The one way in: the API, the page and mail all end here. */
  change<Name extends RuleName>(
    name: Marked<Name>,
    input: RuleInput<Name>,
    receipt?: Receipt,
    known?: State,
  ): Promise<Answer<Snapshot>> {
    return this.#answer(() =>
      this.#lock.run(() => this.#applyRule<Name>(unmarked(name), input, receipt, known)),
    )
  }

  /** Makes the conversation vanish, and stores the task that deletes what it held. */
  erase(): Promise<Answer<void>> {
    return this.#undisturbed(async ({ store }) => {
      await this.#record.erase(store)
      tellWatchers(this.ctx, undefined, { stale: true, audience: null })
      await this.ctx.storage.deleteAll()
    })
  }

  /** One bounded step of erasing a person. Gives `before` for the next, or nothing after the last. */
  erasePerson(email: string, before: number | undefined): Promise<Answer<number | undefined>> {
    return this.#undisturbed(async ({ store }) => {
      const state = found(await this.#record.load(store), 'conversation')
      this.#record.forget()
      const rest = await eraseSome(store, state, email, before)
      const rule: Change['rule'] = (draft) => forgetPerson(draft, email, rest === undefined)
      await this.#apply({ isCreation: false, rule, known: state })
      return rest
    })
  }

  /** Logs a mail at an inbox. It has no conversation, so the inboxes' object tells the application. */
  logAtInbox(entry: LogEntry): Promise<Answer<void>> {
    const { store } = this.#resources
    const { row, event } = entry
    const id = `${jobPrefix(this.#id)}${row.id}-${event?.replace('inbound.', '')}`
    const about = { id, conversationId: this.#id, inboundId: row.id, version: 0 }
    const jobs = event ? [newJob({ ...about, kind: event }, Date.now())] : []
    const writes = [inboundWrite(store, row, entry.replaces), ...jobWrites(store, jobs)]
    const write = async (): Promise<void> => {
      await this.#outbox.armBackstop()
      await this.#record.run(store, writes).finally(() => this.#outbox.start())
    }
    return this.#answer(() => this.#lock.run(write))
  }

  /** Called when D1 may hold work that the object has not seen: by the sweep, if any is overdue. */
  async wake(): Promise<void> {
    this.#opened = undefined
    await this.#outbox.armBackstop()
    await this.#lock.run(async () => this.#record.forget())
    this.#outbox.start()
    this.#announcer.start()
  }

  /** Called when another object has stored a job for this one, which falls due at `time`. */
  async remind(time: number): Promise<void> {
    await this.#lock.run(async () => this.#record.forget())
    await this.#outbox.wakeAt(time)
  }

  override async alarm(): Promise<void> {
    this.#opened = undefined
    if (this.#hub) return this.#hub.tidy()
    this.#announcer.resume()
    // Under the lock, since the write that armed this alarm may still be under way.
    await this.#lock.run(async () => {
      // While a job waited, others may have fallen due, or its address may have been suppressed.
      if (this.#record.mayHaveJobs(this.#outbox.restingLanes)) this.#record.forget()
    })
    await this.#outbox.onAlarm()
  }

  /** Opens the live socket of the participant at `?position=`, whom the Worker has identified. */
  override fetch(request: Request): Promise<Response> {
    if (this.#hub) return this.#hub.accept(request)
    const position = Number(new URL(request.url).searchParams.get('position'))
    return this.#lock.run(async () => acceptWatcher(this.ctx, await this.#state(), position))
  }

  /** Pages only listen. */
  override webSocketMessage(): void {}

  override async webSocketClose(): Promise<void> {
    await this.#hub?.tidy()
  }

  async tell(announcement: AnnouncementRow): Promise<void> {
    await this.#hub?.tell(announcement)
  }

  get #resources(): Resources {
    this.#opened ??= openResources(this.env)
    return this.#opened
  }

  async #state(): Promise<State | undefined> {
    return this.#record.cached ?? this.#record.load(this.#resources.store)
  }

  #applyRule<Name extends RuleName>(
    name: Name,
    input: RuleInput<Name>,
    receipt?: Receipt,
    known?: State,
  ): Promise<Snapshot> {
    const rule: Change['rule'] = (draft) => RULES[name](draft, input)
    return this.#apply({ isCreation: RULES[name] === RULES.create, rule, receipt, known })
  }

  async #apply(change: Omit<Change, 'beforeJobs'>): Promise<Snapshot> {
    let hasJobs = false
    const beforeJobs = (): Promise<void> => {
      hasJobs = true
      return this.#outbox.armBackstop()
    }
    try {
      const { snapshot, news } = await this.#record.apply(this.#resources, {
        ...change,
        beforeJobs,
      })
      if (news) tellWatchers(this.ctx, snapshot, news)
      return snapshot
    } finally {
      // Even after an error, since the write may have taken effect.
      if (hasJobs) this.#outbox.start()
    }
  }

  /** Runs `task` while nothing else is written or sent. */
  #undisturbed<T>(task: (resources: Resources) => Promise<T>): Promise<Answer<T>> {
    return this.#answer(() =>
      this.#outbox.whileHalted(() => this.#lock.run(() => task(this.#resources))),
    )
  }

  async #answer<T>(task: () => Promise<T>): Promise<Answer<T>> {
    this.#opened = undefined
    try {
      return { value: await task() }
    } catch (error) {
      if (error instanceof Refusal) return { refusal: { code: error.code, message: error.message } }
      log('error', 'conversation.fault', { conversation: this.#id, error: describeError(error) })
      return { refusal: { code: 'unavailable', message: 'Storage is unavailable. Try again.' } }
    }
  }

  #jobContext(): JobContext {
    const opened = (): Resources => this.#resources
    const locked = <T>(task: () => Promise<T>): Promise<T> => this.#lock.run(task, URGENT)
    return {
      get resources() {
        return opened()
      },
      nextJobs: (lane) =>
        locked(async () => {
          const all = await this.#record.nextJobs(this.#resources.store)
          const jobs = all.filter((job) => job.lane === lane)
          // The jobs of an erased conversation only wait to be deleted.
          const needsState = this.#id !== INBOXES && this.#id !== INDEXER
          return jobs.length > 0 && (!needsState || (await this.#state())) ? jobs : []
        }),
      batch: (statements) => locked(() => this.#record.run(this.#resources.store, statements)),
      state: async () => this.#record.cached ?? locked(() => this.#state()),
      message: (number) => this.#record.message(this.#resources.store, number),
      settle: (jobId, status, detail) =>
        locked(async () => {
          try {
            await this.#applyRule('settleDelivery', { jobId, status, detail })
          } catch (error) {
            if (finalRefusal(error) !== 'not-found') throw error
            // The inboxes' object has jobs, but no conversation.
            const { store } = this.#resources
            await this.#record.run(store, [settleJob(store, jobId, status, detail)])
          }
        }),
    }
  }
}
