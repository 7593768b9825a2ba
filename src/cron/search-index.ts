import { describeError, log } from '../lib/log.ts'
import type { Services } from '../services.ts'
import { INDEXER } from '../vocabulary.ts'

/** A fault here is only logged: if it failed the sweep, the health check would report the service. */
export async function tendSearchIndex({
  store,
  conversations,
}: Pick<Services, 'store' | 'conversations'>): Promise<void> {
  const { search } = store
  if (!search) return
  const { fillIndex } = await import('../search/fill.ts')
  const failed = (error: unknown): void =>
    log('warn', 'search.fill-failed', { error: describeError(error) })
  await fillIndex(store, search).catch(failed)
  await conversations.wake(INDEXER).catch(failed)
}
