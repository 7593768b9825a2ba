import { eq } from 'drizzle-orm'
import type { Config } from '../config/index.ts'
import { randomId } from '../lib/crypto.ts'
import { newJob } from '../outbound/jobs.ts'
import type { Assumptions } from '../store/conversation-writes.ts'
import type { Snapshot, State } from '../store/conversations.ts'
import { jobPrefix, requeueJobs } from '../store/outbox.ts'
import {
  type ConversationRow,
  type Job,
  type MessageRow,
  outbox,
  type ParticipantRow,
} from '../store/schema.ts'
import type { Database, Write } from '../store/store.ts'
import type { WebhookType } from '../store/vocabulary.ts'

type Subject = Partial<Pick<Job, 'message' | 'participant' | 'inboundId'>>

const blankConversation = (id: string, now: number): ConversationRow => ({
  id,
  created: now,
  activity: now,
  subject: null,
  status: 'open',
  privacy: 'masked',
  link: null,
  metadata: {},
  inbox: null,
  messageCount: 0,
  recentMail: [],
  version: 0,
  lastWrite: '',
})

/** A change in the making. Rules add to it, and the object commits all of it in one batch. */
export class Draft implements Snapshot {
  readonly config: Config
  /** For reading, and for building `writes`. A rule may run twice, so it runs no write itself. */
  readonly store: Database
  readonly now = Date.now()
  readonly isNew: boolean
  readonly jobs: Job[] = []
  /** Statements beyond the conversation, its participants, `message` and `jobs`. */
  readonly writes: Write[] = []
  readonly assumed: Assumptions = {}
  conversation: ConversationRow
  participants: ParticipantRow[]
  message: MessageRow | undefined
  readonly #suppressed: ReadonlySet<string>
  readonly #untouched: State
  #hasRequeued = false

  constructor(
    { config, store }: { config: Config; store: Database },
    id: string,
    before: State | undefined,
    suppressed: ReadonlySet<string>,
  ) {
    const conversation = before?.conversation ?? blankConversation(id, this.now)
    this.config = config
    this.store = store
    this.isNew = !before
    this.conversation = {
      ...conversation,
      version: conversation.version + 1,
      lastWrite: randomId(),
    }
    this.participants = before?.participants ?? []
    this.#suppressed = suppressed
    this.#untouched = this.snapshot
  }

  get snapshot(): Snapshot {
    return {
      conversation: this.conversation,
      participants: this.participants,
      message: this.message,
    }
  }

  get isEmpty(): boolean {
    const { conversation, participants } = this.#untouched
    const sameState = conversation === this.conversation && participants === this.participants
    return !this.isNew && sameState && this.writes.length === 0 && this.jobs.length === 0
  }

  /** Whether it leaves the outbox with more to do. */
  get hasJobs(): boolean {
    return this.#hasRequeued || this.jobs.some(({ due }) => due !== null)
  }

  update(fields: Partial<ConversationRow>): void {
    this.conversation = { ...this.conversation, ...fields }
  }

  updateParticipant(position: number, fields: Partial<ParticipantRow>): void {
    this.participants = this.participants.map((each) =>
      each.position === position ? { ...each, ...fields } : each,
    )
  }

  /** Answers from memory. The commit checks the answer, and is made again if it was wrong. */
  isSuppressed(email: string): boolean {
    this.assumed[email] = this.#suppressed.has(email)
    return this.assumed[email]
  }

  queue(id: string, kind: Job['kind'], fields: Partial<Job>): void {
    const { id: conversationId, version } = this.conversation
    this.jobs.push(newJob({ id, conversationId, kind, version, ...fields }, this.now))
  }

  requeue(jobId: string, fields?: Pick<Job, 'error' | 'due'>): void {
    this.writes.push(requeueJobs(this.store, eq(outbox.id, jobId), fields))
    this.#hasRequeued = true
  }

  /** Tells the application, if it has a webhook. */
  emit(type: WebhookType, subject: Subject = {}): void {
    if (!this.config.WEBHOOK_URL) return
    const { id, version } = this.conversation
    this.queue(`${jobPrefix(id)}w${version}-${this.jobs.length}`, type, subject)
  }
}
