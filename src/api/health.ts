import type { Services } from '../services.ts'
import { readOutages } from '../store/outages.ts'

/** Needs no key, so it says that something is wrong and leaves the details to the console. */
export async function health({ store }: Services): Promise<Response> {
  const problems = (await readOutages(store)).map(({ lane, needsSetup }) =>
    needsSetup
      ? "Mail is queued but not being sent: check MAIL_API_KEY, the sending domain and the provider's quota."
      : `Sending ${lane === 'mail' ? 'mail' : 'webhooks'} is failing, and is being retried.`,
  )
  const body = { status: problems.length > 0 ? 'degraded' : 'ok', problems }
  return Response.json(body, { headers: { 'cache-control': 'no-store' } })
}
