import type { Config } from '../../config/index.ts'
import { describeError, withoutAddresses } from '../../lib/log.ts'
import { withTimeout } from '../../lib/timeout.ts'
import type { Delivery, MailLimits, Sender, SendResult } from '../types.ts'
import { retryAfterMs } from './retry-after.ts'

export const SEND_TIMEOUT_MS = 15_000

/** A mail is in memory several times over while it is sent, so larger files go as links. */
export const MAX_SEND_BYTES = 10_000_000

/** The name under which `Delivery.id` goes out as metadata, and comes back in events. */
export const DELIVERY_TAG = 'delivery_id'

export type Failure = Exclude<SendResult['outcome'], 'sent'>

export interface Answer {
  status: number
  ok: boolean
  headers: Headers
  /** The body, if it is JSON. */
  json: unknown
}

export interface MailApi {
  origin: string
  limits?: Partial<MailLimits>
  request(
    delivery: Delivery,
    config: Config,
  ): { path: string; headers: Record<string, string>; body: string | FormData }
  /** Present when the provider took the mail. */
  accepted(answer: Answer): { providerId?: string } | undefined
  /** The provider's account of a failure, as one line for `failures` and for the operator. */
  explain(json: unknown): string | undefined
  /** What its explanations mean. The first match counts; with none, the status decides. */
  failures: [RegExp, Failure][]
}

/** A sender for a provider with an HTTP API. */
export const httpSender = (api: MailApi): Sender => ({
  limits: { maxBytes: MAX_SEND_BYTES, ...api.limits },
  async send(delivery, { config }) {
    try {
      const { path, headers, body } = api.request(delivery, config)
      return await withTimeout(SEND_TIMEOUT_MS, async (signal) => {
        const response = await fetch(`${config.MAIL_API_URL ?? api.origin}${path}`, {
          method: 'POST',
          // Resend answers 403 to a call with no User-Agent.
          headers: { Accept: 'application/json', 'User-Agent': 'conversations', ...headers },
          body,
          // A redirect would take the key and the mail to some other host.
          redirect: 'manual',
          signal,
        })
        return readAnswer(api, response, config)
      })
    } catch (error) {
      return { outcome: 'later', error: withoutKey(describeError(error), config) }
    }
  },
})

async function readAnswer(api: MailApi, response: Response, config: Config): Promise<SendResult> {
  const { status, ok, headers } = response
  const text = await response.text()
  const json = tryJson(text)
  const accepted = api.accepted({ status, ok, headers, json })
  if (accepted) return { outcome: 'sent', ...accepted }

  const explanation = api.explain(json) ?? text.slice(0, 200)
  // Whatever a failing server says, it is no ground for giving up on a mail or an address.
  const known = status < 500 ? api.failures.find(([words]) => words.test(explanation)) : undefined
  const outcome = known?.[1] ?? failureOf(status)
  const error = withoutAddresses(withoutKey(`HTTP ${status} ${explanation}`.trim(), config))
  if (outcome === 'bad-recipient' || outcome === 'bad-message') return { outcome, error }
  return { outcome, error, retryAfterMs: retryAfterMs(response, explanation) }
}

/** A refusal that we do not know counts as bad set-up, since that keeps the mail. */
function failureOf(status: number): Failure {
  if (status === 413) return 'bad-message'
  const isPassing = status < 300 || status >= 500 || [408, 409, 425, 429].includes(status)
  return isPassing ? 'later' : 'bad-setup'
}

function tryJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

const withoutKey = (text: string, { MAIL_API_KEY }: Config): string =>
  MAIL_API_KEY ? text.replaceAll(MAIL_API_KEY, '[key]') : text
