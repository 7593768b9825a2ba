/**
 * Runs `task` with a signal that aborts after `ms`. `AbortSignal.timeout` would leave its timer
 * running, which keeps a Durable Object awake, and billed, after its work is done.
 */
export async function withTimeout<T>(
  ms: number,
  task: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController()
  const timedOut = (): void =>
    controller.abort(new DOMException('The call timed out.', 'TimeoutError'))
  const timer = setTimeout(timedOut, ms)
  try {
    return await task(controller.signal)
  } finally {
    clearTimeout(timer)
  }
}

/** Stops waiting after `ms` for work that takes no signal. The work itself goes on. */
export const waitAtMost = <T>(ms: number, work: Promise<T>): Promise<T> =>
  withTimeout(
    ms,
    (signal) =>
      new Promise((resolve, reject) => {
        signal.addEventListener('abort', () => reject(signal.reason))
        work.then(resolve, reject)
      }),
  )
