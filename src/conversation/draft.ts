import type { Stores } from '../bindings.ts'
import type { Config } from '../config/index.ts'
import { randomId } from '../lib/crypto.ts'
import type { Assumptions } from '../store/conversation-writes.ts'
import type { Snapshot, State } from '../store/conversations.ts'
import { indexJob } from '../store/index-jobs.ts'
import { isWanted, newJob } from '../store/jobs.ts'
import { jobPrefix, requeueJobs, sameMail } from '../store/outbox.ts'
import type {
  ConversationRow,
  Job,
  MessageRow,
  ParticipantRow,
  PersonRow,
} from '../store/schema.ts'
import type { Database, Write } from '../store/store.ts'
import type { IndexKind, WebhookType } from '../vocabulary.ts'
import type { Directory } from './directory.ts'
import type { News } from './live.ts'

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
  externalId: null,
  locale: null,
  notifyDelay: null,
  lastPublic: null,
  batches: {},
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
  /** The position of the participant whom the change was about, where the caller may not know it. */
  participant: number | undefined
  directory: Directory
  /** What open pages must hear of, if anything. */
  news: News | undefined
  readonly #untouched: State
  readonly #hasIndex: boolean
  #hasRequeued = false

  constructor(
    { config, store }: { config: Config; store: Database & Pick<Stores, 'search'> },
    id: string,
    before: State | undefined,
    directory: Directory,
  ) {
    const conversation = before?.conversation ?? blankConversation(id, this.now)
    this.config = config
    this.store = store
    this.#hasIndex = store.search !== undefined
    this.isNew = !before
    this.conversation = {
      ...conversation,
      version: conversation.version + 1,
      lastWrite: randomId(),
    }
    this.participants = before?.participants ?? []
    this.directory = directory
    this.#untouched = this.snapshot
  }

  get snapshot(): Snapshot {
    return {
      conversation: this.conversation,
      participants: this.participants,
      message: this.message,
      participant: this.participant,
    }
  }

  get isEmpty(): boolean {
    const { conversation, participants } = this.#untouched
    const sameState = conversation === this.conversation && participants === this.participants
    return !this.isNew && sameState && this.writes.length === 0 && this.jobs.length === 0
  }

  /** Whether it leaves the conversation's own lanes with more to do. */
  get hasJobs(): boolean {
    return this.#hasRequeued || this.jobs.some(({ due, lane }) => due !== null && lane !== 'search')
  }

  update(fields: Partial<ConversationRow>): void {
    this.conversation = { ...this.conversation, ...fields }
    const before = this.#untouched.conversation
    if (this.conversation.messageCount !== before.messageCount) this.index('index')
    if (this.conversation.subject !== before.subject && before.messageCount > 0)
      this.index('reindex')
  }

  /** Has the search index brought up to date, if there is one. */
  index(kind: IndexKind): void {
    if (!this.#hasIndex || this.jobs.some((job) => job.kind === kind)) return
    this.jobs.push(indexJob(kind, this.conversation, this.now))
  }

  updateParticipant(position: number, fields: Partial<ParticipantRow>): void {
    this.participants = this.participants.map((each) =>
      each.position === position ? { ...each, ...fields } : each,
    )
  }

  // These three answer from memory. The commit checks the answer, and is made again if it was wrong.

  isSuppressed(email: string): boolean {
    return this.#assume(email, 'suppressed', this.directory.suppressed.has(email))
  }

  isBlocked(email: string): boolean {
    return this.#assume(email, 'blocked', this.directory.people.get(email)?.blocked ?? false)
  }

  person(email: string): PersonRow | undefined {
    const row = this.directory.people.get(email)
    this.#assume(email, 'version', row?.version ?? 0)
    return row
  }

  /** The first answer stands: a later one may come from what this draft is about to write. */
  #assume<Value>(email: string, fact: keyof Assumptions[string], value: Value): Value {
    this.assumed[email] = { [fact]: value, ...this.assumed[email] }
    return value
  }

  /** Takes note of rows that have just been read, or that this draft writes. */
  learn(rows: PersonRow[]): void {
    const people = new Map([
      ...this.directory.people,
      ...rows.map((row) => [row.email, row] as const),
    ])
    this.directory = { ...this.directory, people }
  }

  /** Has open pages told, or only those of `audience`. `stale` means more than new messages. */
  show(stale: boolean, audience: number[] | null = null): void {
    this.news = { stale, audience }
  }

  queue(id: string, kind: Job['kind'], fields: Partial<Job>): void {
    const { id: conversationId, version } = this.conversation
    this.jobs.push(newJob({ id, conversationId, kind, version, ...fields }, this.now))
  }

  /** Queues a job again, with the others that went in the same mail. */
  requeue(jobId: string, fields?: Pick<Job, 'error' | 'due'>): void {
    this.writes.push(requeueJobs(this.store, sameMail(jobId), fields))
    this.#hasRequeued = true
  }

  /** Tells the application, if it wants to hear of this, and the search index of a deletion. */
  emit(type: WebhookType, subject: Subject = {}): void {
    if (type === 'message.deleted') this.index('reindex')
    if (!isWanted(this.config, type)) return
    const { id, version } = this.conversation
    const place = this.jobs.filter(({ lane }) => lane !== 'search').length
    this.queue(`${jobPrefix(id)}w${version}-${place}`, type, subject)
  }
}
