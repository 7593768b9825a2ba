import { setTimeout as sleep } from 'node:timers/promises'

export interface Patience {
  seconds: number
  everyMs: number
  stop: AbortSignal
}

/** Asks until there is an answer, at least once. Gives `undefined` when time runs out. */
export async function poll<T>(
  ask: () => Promise<T | undefined>,
  { seconds, everyMs, stop }: Patience,
): Promise<T | undefined> {
  const deadline = Date.now() + seconds * 1000
  for (;;) {
    const answer = await ask()
    if (answer !== undefined || Date.now() >= deadline) return answer
    await sleep(everyMs, undefined, { signal: stop })
  }
}
