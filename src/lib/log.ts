type Fields = Record<string, string | number | boolean | null | undefined>

/** Writes one JSON line. Fields hold ids, counts and codes: never message text, an address or a token. */
export function log(level: 'info' | 'warn' | 'error', event: string, fields: Fields = {}): void {
  console[level](JSON.stringify({ level, event, ...fields }))
}

/** Outside services repeat addresses in their errors. */
export const withoutAddresses = (text: string): string =>
  text.slice(0, 500).replace(/[^\s<>"'(),;:]+@[^\s<>"'(),;:]+/g, '[address]')

/** An error's message, safe to log. */
export function describeError(error: unknown): string {
  // drizzle's own message lists the query's parameters; its cause is D1's error without them.
  const root = error instanceof Error && error.cause instanceof Error ? error.cause : error
  const message = root instanceof Error ? root.message : String(root)
  return withoutAddresses(message.split('\nparams:')[0] ?? '')
}
