import { DurableObject } from 'cloudflare:workers'
import { Lock } from '../lib/lock.ts'
import { describeError, log } from '../lib/log.ts'
import type { JobContext } from '../outbound/job-context.ts'
import { newJob } from '../outbound/jobs.ts'
import { Outbox } from '../outbound/outbox.ts'
import { finalRefusal, found, Refusal, type RefusalCode } from '../refusal.ts'
import { type Env, openServices } from '../services.ts'
import type { Snapshot, State } from '../store/conversations.ts'
import { eraseConversation } from '../store/erasure.ts'
import { inboundWrite } from '../store/inbound.ts'
import { jobPrefix, jobWrites, settleJob } from '../store/outbox.ts'
import type { Receipt } from '../store/receipts.ts'
import type { InboundRow, Job } from '../store/schema.ts'
import { commit } from '../store/store.ts'
import { acceptWatcher, tellWatchers } from './live.ts'
import { ConversationRecord } from './record.ts'
import { RULES, type RuleInput, type RuleName } from './rules/index.ts'

/** A refusal crosses RPC as a value: a thrown error would lose its class and break the stub. */
export type Answer<T> = { value: T } | { refusal: { code: RefusalCode; message: string } }

/** The changes that an open page must show, and whether they touch more than its end. */
const SHOWN_LIVE: Partial<Record<RuleName, { stale: boolean }>> = {
  post: { stale: false },
  update: { stale: true },
  deleteMessage: { stale: true },
  addParticipant: { stale: true },
  updateParticipant: { stale: true },
  removeParticipant: { stale: true },
  erasePerson: { stale: true },
}

/** Serialises every change to one conversation, and sends what those changes queue. */
export class Conversation extends DurableObject<Env> {
  readonly #id = this.ctx.id.name ?? ''
  // Awaiting D1 lets other calls in, so the writes are queued explicitly.
  readonly #lock = new Lock()
  readonly #outbox = new Outbox(this.#id, this.ctx.storage, this.#jobContext())
  readonly #record = new ConversationRecord(this.#id, this.#outbox)

  /** The one way in: the API, the page and mail all end here. */
  change<Name extends RuleName>(
    name: Name,
    input: RuleInput<Name>,
    receipt?: Receipt,
  ): Promise<Answer<Snapshot>> {
    return this.#answer(async () => {
      const apply = (): Promise<Snapshot> => this.#apply(name, input, receipt)
      const snapshot = await (name === 'erasePerson' ? this.#outbox.whileHalted(apply) : apply())
      if (name === 'retryDelivery') await this.#outbox.recheck()
      return snapshot
    })
  }

  erase(): Promise<Answer<void>> {
    const erase = async (): Promise<void> => {
      const services = openServices(this.env)
      found(await this.#record.load(services), 'conversation')
      this.#record.forget()
      await eraseConversation(services.store, this.#id)
      tellWatchers(this.ctx, undefined, true)
      await this.ctx.storage.deleteAll()
    }
    return this.#answer(() => this.#outbox.whileHalted(() => this.#lock.run(erase)))
  }

  /** Logs a mail held at an inbox. It has no conversation, so the inbox's object tells of it. */
  holdAtInbox(row: InboundRow): Promise<Answer<void>> {
    const { store, config } = openServices(this.env)
    const fields = { id: jobPrefix(this.#id) + row.id, conversationId: this.#id, inboundId: row.id }
    const job = newJob({ ...fields, kind: 'inbound.held', version: 0 }, Date.now())
    const jobs = config.WEBHOOK_URL ? [job] : []
    const write = (): Promise<void> =>
      commit(store, [inboundWrite(store, row), ...jobWrites(store, jobs)])
    return this.#answer(() => this.#lock.run(() => this.#outbox.around(jobs, false, write)))
  }

  /** Called by the cron sweep when work is overdue. */
  wake(): Promise<void> {
    return this.#outbox.recheck()
  }

  override async alarm(): Promise<void> {
    // The write that armed this alarm may still be under way.
    await this.#lock.run(async () => undefined)
    await this.#outbox.onAlarm()
  }

  /** Opens the live socket of the participant at `?position=`, whom the Worker has identified. */
  override fetch(request: Request): Promise<Response> {
    const position = Number(new URL(request.url).searchParams.get('position'))
    return this.#lock.run(async () => {
      const state = this.#record.cached ?? (await this.#record.load(openServices(this.env)))
      return acceptWatcher(this.ctx, state, position)
    })
  }

  /** Pages only listen. */
  override webSocketMessage(): void {}

  #apply<Name extends RuleName>(
    name: Name,
    input: RuleInput<Name>,
    receipt?: Receipt,
  ): Promise<Snapshot> {
    return this.#lock.run(async () => {
      const snapshot = await this.#record.apply(openServices(this.env), {
        isCreation: name === 'create',
        rule: (draft) => RULES[name](draft, input),
        receipt,
      })
      const shown = SHOWN_LIVE[name]
      if (shown) tellWatchers(this.ctx, snapshot, shown.stale)
      return snapshot
    })
  }

  async #answer<T>(task: () => Promise<T>): Promise<Answer<T>> {
    try {
      return { value: await task() }
    } catch (error) {
      if (error instanceof Refusal) return { refusal: { code: error.code, message: error.message } }
      log('error', 'conversation.fault', { conversation: this.#id, error: describeError(error) })
      return { refusal: { code: 'unavailable', message: 'Storage is unavailable. Try again.' } }
    }
  }

  async #stateFor({ version }: Job): Promise<State | undefined> {
    const current = (): State | undefined => {
      const state = this.#record.cached
      return state && state.conversation.version >= version ? state : undefined
    }
    return (
      current() ??
      this.#lock.run(async () => current() ?? this.#record.load(openServices(this.env)))
    )
  }

  #jobContext(): JobContext {
    const { env } = this
    return {
      get services() {
        return openServices(env)
      },
      stateFor: (job) => this.#stateFor(job),
      message: (number) => this.#record.message(openServices(env), number),
      settle: async (jobId, status, detail) => {
        try {
          await this.#apply('settleDelivery', { jobId, status, detail })
        } catch (error) {
          if (finalRefusal(error) !== 'not-found') throw error
          // An inbox's object has jobs, but no conversation.
          const { store } = openServices(env)
          await commit(store, [settleJob(store, jobId, status, detail)])
        }
      },
    }
  }
}
