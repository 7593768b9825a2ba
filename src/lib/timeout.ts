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
