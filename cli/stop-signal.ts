const PARENT_CHECK_MS = 200

/** Aborts when the command should end its children and clean up. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController()
  const stop = (): void => controller.abort()
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, stop)
  // A reader that has gone, as in `| head`, would otherwise crash us and strand the server.
  process.stdout.on('error', stop)

  // npm passes SIGTERM only to the shell that it runs us in, and dash dies without passing it on.
  if (process.env.npm_lifecycle_event) {
    const parent = process.ppid
    setInterval(() => process.ppid !== parent && stop(), PARENT_CHECK_MS).unref()
  }
  return controller.signal
}
