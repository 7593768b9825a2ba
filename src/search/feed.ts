import type { Stores } from '../bindings.ts'
import type { IndexStep } from '../store/index-jobs.ts'
import type { Database } from '../store/store.ts'
import {
  type Advance,
  deleteSomeEntries,
  type Entry,
  type Progress,
  readProgress,
  writeEntries,
} from './entries.ts'
import { bearsSubject, type Indexable, readIndexable, readWaiting, type Waiting } from './record.ts'
import { termsOf } from './terms.ts'

const JOBS_A_STEP = 250
const MESSAGES_A_STEP = 1000
/** So that a long import leaves room for other conversations' posts. */
const MESSAGES_A_CONVERSATION = 200
const DELETIONS_A_STEP = 500

/**
 * Each failure quarters a step. So work that was too much gets done, and a conversation that always
 * fails is soon tried alone, and holds up no other.
 */
const shrunk = (size: number, attempts: number): number =>
  Math.max(1, Math.floor(size / 4 ** attempts))

/** The jobs that go in one step with a job that has failed this often. */
export const readStep = (store: Database, attempts: number): Promise<Waiting[]> =>
  readWaiting(store, attempts, shrunk(JOBS_A_STEP, attempts))

/** What a step does for one conversation. */
interface Plan extends Advance {
  /** One or both kinds. */
  jobs: Waiting[]
  /** It indexes the messages after this one, up to `after.through`. */
  from: number
}

/**
 * Brings the index nearer to these jobs' conversations. Only the indexer calls it, one step at a
 * time, so an old text cannot overtake a newer one.
 */
export async function indexSome(
  { search, ...store }: Stores,
  jobs: Waiting[],
  attempts: number,
): Promise<IndexStep> {
  if (!search) return { finished: jobs, unfinished: [] }
  const { standing = [], erased = [] } = Object.groupBy(jobs, ({ messageCount }) =>
    messageCount === null ? 'erased' : 'standing',
  )
  const isDone = new Map([
    ...(await removeErased(search, erased, shrunk(DELETIONS_A_STEP, attempts))),
    ...(await addMessages(store, search, standing, shrunk(MESSAGES_A_STEP, attempts))),
  ])
  return {
    finished: jobs.filter(({ conversation }) => isDone.get(conversation) === true),
    unfinished: jobs.filter(({ conversation }) => isDone.get(conversation) === false),
  }
}

/** A conversation that a step has worked on. */
type Reached = [conversation: string, isDone: boolean]

async function addMessages(
  store: Database,
  search: D1Database,
  jobs: Waiting[],
  limit: number,
): Promise<Reached[]> {
  if (jobs.length === 0) return []
  const byConversation = Map.groupBy(jobs, ({ conversation }) => conversation)
  const progress = await readProgress(search, [...byConversation.keys()])
  const plans = planStep(byConversation, progress, limit)
  const { rows, isCut } = await readIndexable(
    store,
    plans.map(({ conversation, from, after }) => [conversation, from, after.through]),
  )
  const done = isCut ? plansUpTo(plans, rows.at(-1)) : plans
  const rowsOf = Map.groupBy(rows, ({ conversationId }) => conversationId)
  const entries = done.flatMap(({ conversation, jobs: [job] }) =>
    (rowsOf.get(conversation) ?? []).map((row) => entryOf(row, job)),
  )
  await writeEntries(search, entries, done)
  return done.map(({ conversation, jobs: [job], after }) => [
    conversation,
    after.through >= (job?.messageCount ?? 0),
  ])
}

function planStep(
  waiting: Map<string, Waiting[]>,
  progress: Map<string, Progress>,
  limit: number,
): Plan[] {
  const plans: Plan[] = []
  let room = limit
  for (const [conversation, jobs] of waiting) {
    if (room <= 0) break
    const before = progress.get(conversation) ?? { through: 0, rewrite: 0 }
    const rewrite = jobs.find(({ kind }) => kind === 'reindex')?.version ?? before.rewrite
    const from = rewrite === before.rewrite ? before.through : 0
    const behind = Math.max(0, (jobs[0]?.messageCount ?? 0) - from)
    const count = Math.min(behind, room, MESSAGES_A_CONVERSATION)
    room -= count
    plans.push({
      conversation,
      jobs,
      from,
      before,
      after: { through: from + count, rewrite },
    })
  }
  return plans
}

/** What is left of the plans if the step ends at this message. */
function plansUpTo(plans: Plan[], last: Indexable | undefined): Plan[] {
  const end = plans.findIndex(({ conversation }) => conversation === last?.conversationId)
  const cut = plans[end]
  if (!cut || !last) return []
  return [...plans.slice(0, end), { ...cut, after: { ...cut.after, through: last.number } }]
}

function entryOf(row: Indexable, job: Waiting | undefined): Entry {
  const { conversationId: conversation, number, created, size, text, attachments, omitted } = row
  const texts = [text, ...[...attachments, ...omitted].map(({ filename }) => filename)]
  if (job?.subject && bearsSubject(number, job.opening)) texts.push(job.subject)
  const terms = row.deleted ? null : termsOf(conversation, texts)
  return { conversation, number, created, size, terms }
}

async function removeErased(
  search: D1Database,
  jobs: Waiting[],
  limit: number,
): Promise<Reached[]> {
  if (jobs.length === 0) return []
  const ids = jobs.map(({ conversation }) => conversation)
  const left = await deleteSomeEntries(search, ids, limit)
  return ids.map((id) => [id, !left.has(id)])
}
