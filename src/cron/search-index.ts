import { describeError, log } from '../lib/log.ts'
import type { Services } from '../services.ts'

/** A fault here is only logged: if it failed the sweep, the health check would report the service. */
export async function tendSearchIndex(
  services: Pick<Services, 'store' | 'conversations'>,
): Promise<void> {
  const { search } = services.store
  if (!search) return
  const { fillIndex } = await import('../search/fill.ts')
  await fillIndex(services, search).catch((error) =>
    log('warn', 'search.fill-failed', { error: describeError(error) }),
  )
}
