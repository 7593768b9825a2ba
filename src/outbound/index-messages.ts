import { describeError } from '../lib/log.ts'
import type { Job } from '../store/schema.ts'
import type { JobContext, Outcome } from './job-context.ts'

/** One step of the indexer. The job that fell due takes those of many conversations along. */
export async function indexMessages({ attempts }: Job, context: JobContext): Promise<Outcome> {
  const { store } = context.resources
  const { indexSome, readStep } = await import('../search/feed.ts')
  const jobs = await readStep(store, attempts)
  try {
    return { outcome: 'indexed', ...(await indexSome(store, jobs, attempts)) }
  } catch (error) {
    return { outcome: 'later', error: describeError(error), jobIds: jobs.map(({ id }) => id) }
  }
}
