import type { JobContext, Outcome } from './job-context.ts'

/** One step of the indexer. Whichever job fell due, it takes on those of many conversations. */
export async function indexMessages(_due: unknown, context: JobContext): Promise<Outcome> {
  const { indexSome } = await import('../search/feed.ts')
  return { outcome: 'indexed', finished: await indexSome(context.resources.store) }
}
