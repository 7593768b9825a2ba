/** No delay is this many seconds long, so a larger number is a Unix time. */
const EARLIEST_UNIX_TIME = 1e9

/** How long a provider asked us to wait, in whichever way it says so. */
export function retryAfterMs(
  { status, headers }: Response,
  explanation: string,
): number | undefined {
  // The rate-limit headers come with every answer, and mean a wait only on a 429.
  const reset = headers.get('RateLimit-Reset') ?? headers.get('X-RateLimit-Reset')
  // Mailgun says it in words.
  const words = /try again (?:after (.+? (?:UTC|GMT))|in (\d+) ?s)/i.exec(explanation)
  const said = headers.get('Retry-After') ?? words?.[1] ?? words?.[2] ?? (status === 429 && reset)
  const wait = said ? millisecondsUntil(said) : Number.NaN
  return wait > 0 ? Math.ceil(wait) : undefined
}

function millisecondsUntil(said: string): number {
  const number = Number(said)
  if (Number.isNaN(number)) return Date.parse(said) - Date.now()
  if (number < EARLIEST_UNIX_TIME) return number * 1000
  const isMilliseconds = number >= EARLIEST_UNIX_TIME * 1000
  return (isMilliseconds ? number : number * 1000) - Date.now()
}

/**
 * The calls a second that a provider allows, if its answer says. `X-RateLimit-Limit` is of no use,
 * since nothing says what span it is for; Resend's `RateLimit-Limit` is for a second.
 */
export function namedRate({ headers }: Response, explanation: string): number | undefined {
  const [, count, seconds = 1] =
    /(\d+) (?:requests?|calls?|messages?|e?mails?) (?:per|a) second/i.exec(explanation) ??
    /^(\d+);w=(\d+)/.exec(headers.get('RateLimit-Policy') ?? '') ??
    /^(\d+)$/.exec(headers.get('RateLimit-Limit') ?? '') ??
    []
  const rate = Number(count) / Number(seconds)
  return rate > 0 && Number.isFinite(rate) ? rate : undefined
}
