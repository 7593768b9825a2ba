import type { Config } from '../config/index.ts'
import { randomId } from '../lib/crypto.ts'
import { describeError } from '../lib/log.ts'
import { isoTime } from '../lib/time.ts'
import { postSigned } from '../outbound/webhook.ts'
import { ok, problem, type Result, warning } from './finding.ts'

const TYPE = 'webhook.test'

function readStatus(status: number): Result {
  const detail = `The application answered a signed ${TYPE} event with ${status}.`
  if (status < 300) return ok(detail)
  if (status < 400)
    return problem(detail, 'Redirects are not followed. Put the target in WEBHOOK_URL.')
  if (status === 401 || status === 403) {
    return problem(detail, 'Give it the same WEBHOOK_SECRET, and let the path past any login.')
  }
  if (status === 400 || status === 422 || status === 500) {
    return warning(
      detail,
      'Check that it has the same WEBHOOK_SECRET, and answers 2xx to a type that it does not know.',
    )
  }
  return problem(
    detail,
    'Check WEBHOOK_URL and that the application is up. If that is a Worker on the same zone, ' +
      'this one needs the compatibility flag global_fetch_strictly_public.',
  )
}

/** Posts one event that is about no conversation, and is never retried. */
export async function sendTestEvent({ WEBHOOK_URL, WEBHOOK_SECRET }: Config): Promise<Result> {
  if (!WEBHOOK_URL || !WEBHOOK_SECRET) return ok('WEBHOOK_URL is not set, so none was sent.')
  const body = JSON.stringify({ type: TYPE, timestamp: isoTime(Date.now()), data: {} })
  try {
    const response = await postSigned(WEBHOOK_URL, WEBHOOK_SECRET, `test-${randomId()}`, body)
    await response.body?.cancel()
    return readStatus(response.status)
  } catch (error) {
    return problem(
      `The application did not answer: ${describeError(error)}`,
      'Check WEBHOOK_URL. It must be reachable from the internet, with a valid certificate.',
    )
  }
}
