import { hmac } from '../lib/crypto.ts'
import { describeError } from '../lib/log.ts'
import { isoTime, SECOND } from '../lib/time.ts'
import { withTimeout } from '../lib/timeout.ts'
import type { Job } from '../store/schema.ts'
import { type JobContext, type Outcome, skipped } from './job-context.ts'
import { eventData } from './webhook-data.ts'

const TIMEOUT = 15 * SECOND

/** Posts to the application, signed to the Standard Webhooks scheme. Throws if there is no answer. */
export async function postSigned(
  url: string,
  secrets: string[],
  id: string,
  body: string,
  timeout = TIMEOUT,
): Promise<Response> {
  const timestamp = String(Math.floor(Date.now() / SECOND))
  const signatures = await Promise.all(
    secrets.map(async (secret) => {
      const key = Uint8Array.fromBase64(secret.slice('whsec_'.length))
      return `v1,${(await hmac(key, `${id}.${timestamp}.${body}`)).toBase64()}`
    }),
  )
  const headers = {
    'content-type': 'application/json',
    'user-agent': 'conversations',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': signatures.join(' '),
  }
  return withTimeout(timeout, (signal) =>
    fetch(url, { method: 'POST', headers, body, redirect: 'manual', signal }),
  )
}

/** One try at telling the application. */
export async function sendWebhook(job: Job, context: JobContext): Promise<Outcome> {
  const { WEBHOOK_URL, WEBHOOK_SECRET } = context.resources.config
  if (!WEBHOOK_URL || !WEBHOOK_SECRET) return skipped('WEBHOOK_URL is no longer set.')
  const data = await eventData(job, context)
  if (!data) return skipped('What it was about has been erased.')

  const body = JSON.stringify({ type: job.kind, timestamp: isoTime(job.queued), data })
  try {
    const response = await postSigned(WEBHOOK_URL, WEBHOOK_SECRET, job.id, body)
    await response.body?.cancel()
    return readAnswer(response)
  } catch (error) {
    return { outcome: 'later', error: `The webhook did not answer: ${describeError(error)}` }
  }
}

function readAnswer({ ok, status, headers }: Response): Outcome {
  if (ok) return { outcome: 'sent' }
  const error = `The webhook answered ${status}.`
  if (status === 410) return { outcome: 'bad-message', error }
  const retryAfter = headers.get('retry-after') ?? ''
  const wait = /^\d+$/.test(retryAfter)
    ? Number(retryAfter) * SECOND
    : Date.parse(retryAfter) - Date.now()
  return { outcome: 'later', error, retryAfterMs: wait || 0 }
}
