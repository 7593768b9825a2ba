import type { NextJob } from '../store/next-jobs.ts'
import { type JobContext, type Outcome, skipped } from './job-context.ts'

/** One step of a search job. It is `sent` when the index has caught up, and otherwise stays queued. */
export async function indexMessages(job: NextJob, context: JobContext): Promise<Outcome> {
  const { store } = context.resources
  const state = await context.state()
  if (!store.search || !state) return { outcome: 'sent' }
  const { indexSome } = await import('../search/feed.ts')
  const isDone = await indexSome(store, store.search, state.conversation, job)
  return isDone ? { outcome: 'sent' } : skipped('There is more to index.')
}
