import * as z from 'zod'
import { jsonAs } from './json.ts'
import { poll } from './poll.ts'
import { UserError } from './user-error.ts'

const ANSWER_MS = 10_000

const Health = z.object({
  status: z.enum(['ok', 'degraded']),
  problems: z.array(z.string()).default([]),
})

export interface HealthReport {
  /** Why the Worker cannot be said to run. */
  fault?: string
  /** What is failing while it runs. */
  problems: string[]
}

export const withoutSlash = (url: string): string => url.replace(/\/+$/, '')

/** Reads the body too, since some other site at that address would also answer 200. */
export async function readHealth(base: string): Promise<HealthReport> {
  const url = `${withoutSlash(base)}/health`
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(ANSWER_MS) })
    const body = await response.text()
    const health = response.ok && jsonAs(body, Health)
    if (health) return { problems: health.problems }
    return { fault: `${url} answered ${response.status}: ${body.slice(0, 1000)}`, problems: [] }
  } catch {
    return { fault: `${url} could not be reached.`, problems: [] }
  }
}

/** A healthy Worker has sound settings and a migrated database, so it can take mail. */
export async function awaitHealth(base: string, seconds: number, stop: AbortSignal): Promise<void> {
  let fault: string | undefined
  const check = async (): Promise<true | undefined> => {
    fault = (await readHealth(base)).fault
    return fault ? undefined : true
  }
  if (await poll(check, { seconds, everyMs: 2000, stop })) return
  throw new UserError(
    `The Worker is uploaded, but ${fault}\n` +
      'Mail routing was left as it was. Fix that, and run this again.',
  )
}
