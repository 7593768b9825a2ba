import { describeError, log } from '../lib/log.ts'
import { INDEXER } from '../vocabulary.ts'

interface Stub {
  remind(time: number): Promise<void>
}

/** Has the indexer look at its jobs by `time`. If this fails, another conversation or the sweep will. */
export async function remindIndexer(
  objects: { getByName(name: string): unknown },
  time: number,
): Promise<void> {
  try {
    await (objects.getByName(INDEXER) as Stub).remind(time)
  } catch (error) {
    log('warn', 'search.reminder-failed', { error: describeError(error) })
  }
}
