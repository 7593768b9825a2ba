import { poll } from '../poll.ts'
import { UserError } from '../user-error.ts'

const ANSWER_MS = 10_000

/** What is wrong, if anything. Some other site at that address would answer 200 too. */
async function faultAt(url: string): Promise<string | undefined> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(ANSWER_MS) })
    const body = await response.text()
    if (response.ok && /^\{"status":"(ok|degraded)"/.test(body)) return undefined
    return `answered ${response.status}: ${body.slice(0, 300)}`
  } catch {
    return 'could not be reached'
  }
}

/** A healthy Worker has sound settings and a migrated database, so it can take mail. */
export async function awaitHealth(base: string, seconds: number, stop: AbortSignal): Promise<void> {
  const url = `${base.replace(/\/+$/, '')}/health`
  let fault: string | undefined
  const check = async (): Promise<true | undefined> => {
    fault = await faultAt(url)
    return fault ? undefined : true
  }
  if (await poll(check, { seconds, everyMs: 2000, stop })) return
  throw new UserError(
    `The Worker is uploaded, but ${url} ${fault}\n` +
      'Mail routing was left as it was. Mend that, and run this again.',
  )
}
