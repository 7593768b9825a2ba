import type { Stores } from '../bindings.ts'
import type { IndexJob } from '../store/index-jobs.ts'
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

/** What a step does for one conversation. */
interface Plan extends Advance {
  /** One or both kinds. */
  jobs: Waiting[]
  /** It indexes the messages after this one, up to `after.through`. */
  from: number
}

/**
 * Brings the index nearer to the conversations that have changed, and gives the jobs that this has
 * finished. Only the indexer calls it, one step at a time, so an old text cannot overtake a newer one.
 */
export async function indexSome({ search, ...store }: Stores): Promise<IndexJob[]> {
  const jobs = await readWaiting(store, JOBS_A_STEP)
  if (!search) return jobs
  const { standing = [], erased = [] } = Object.groupBy(jobs, ({ messageCount }) =>
    messageCount === null ? 'erased' : 'standing',
  )
  return [...(await addMessages(store, search, standing)), ...(await removeErased(search, erased))]
}

async function addMessages(
  store: Database,
  search: D1Database,
  jobs: Waiting[],
): Promise<Waiting[]> {
  if (jobs.length === 0) return []
  const byConversation = Map.groupBy(jobs, ({ conversation }) => conversation)
  const plans = planStep(byConversation, await readProgress(search, [...byConversation.keys()]))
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
  return done.flatMap(({ jobs, after }) =>
    jobs.filter(({ messageCount }) => after.through >= (messageCount ?? 0)),
  )
}

function planStep(waiting: Map<string, Waiting[]>, progress: Map<string, Progress>): Plan[] {
  const plans: Plan[] = []
  let room = MESSAGES_A_STEP
  for (const [conversation, jobs] of waiting) {
    if (room <= 0) break
    const before = progress.get(conversation) ?? { through: 0, rewrite: 0 }
    const rewrite = jobs.find(({ kind }) => kind === 'reindex')?.version ?? before.rewrite
    const from = rewrite === before.rewrite ? before.through : 0
    const behind = Math.max(0, (jobs[0]?.messageCount ?? 0) - from)
    const count = Math.min(behind, MESSAGES_A_CONVERSATION)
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

async function removeErased(search: D1Database, jobs: Waiting[]): Promise<Waiting[]> {
  if (jobs.length === 0) return []
  const left = await deleteSomeEntries(
    search,
    jobs.map(({ conversation }) => conversation),
  )
  return jobs.filter(({ conversation }) => !left.has(conversation))
}
