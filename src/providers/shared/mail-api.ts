import type { Config } from '../../config/index.ts'
import { describeError, withoutAddresses } from '../../lib/log.ts'
import { withTimeout } from '../../lib/timeout.ts'
import type { Delivery, MailLimits, Sender, SendResult } from '../types.ts'
import { namedRate, retryAfterMs } from './rate-limit.ts'

export const SEND_TIMEOUT_MS = 15_000

/** A mail is in memory several times over while it is sent, so larger files go as links. */
export const MAX_SEND_BYTES = 10_000_000

/** The name under which `Delivery.id` goes out as metadata, and comes back in events. */
export const DELIVERY_TAG = 'delivery_id'

/** Resend answers 403 to a call with no User-Agent. */
export const API_HEADERS = { Accept: 'application/json', 'User-Agent': 'conversations' }

export type Failure = Exclude<SendResult['outcome'], 'sent'>

export interface Answer {
  status: number
  ok: boolean
  headers: Headers
  /** The body, if it is JSON. */
  json: unknown
}

export interface ApiRequest {
  path: string
  headers: Record<string, string>
  body: string | FormData
}

export interface MailApi {
  origin: string | ((config: Config) => string)
  limits?: Partial<MailLimits>
  /** `origin` is where the call will go, which MAIL_API_URL may have changed. */
  request(delivery: Delivery, config: Config, origin: string): ApiRequest | Promise<ApiRequest>
  /** Present when the provider took the mail. */
  accepted(answer: Answer): { providerId?: string } | undefined
  /** The provider's account of a failure, as one line for `failures` and for the operator. */
  explain(json: unknown, answer: Answer): string | undefined
  /** What its explanations mean. The first match counts; with none, the status decides. */
  failures: [RegExp, Failure][]
}

/** A sender for a provider with an HTTP API. */
export const httpSender = (api: MailApi): Sender => ({
  limits: { maxBytes: MAX_SEND_BYTES, ...api.limits },
  async send(delivery, { config }) {
    try {
      const origin =
        config.MAIL_API_URL ?? (typeof api.origin === 'string' ? api.origin : api.origin(config))
      const { path, headers, body } = await api.request(delivery, config, origin)
      return await withTimeout(SEND_TIMEOUT_MS, async (signal) => {
        const response = await fetch(`${origin}${path}`, {
          method: 'POST',
          headers: { ...API_HEADERS, ...headers },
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
  const answer = { status, ok, headers, json: tryJson(text) }
  const accepted = api.accepted(answer)
  if (accepted) return { outcome: 'sent', ...accepted }

  const explanation = api.explain(answer.json, answer) ?? text.slice(0, 200)
  // Whatever a failing server says, it is no ground for giving up on a mail or an address.
  const known = status < 500 ? api.failures.find(([words]) => words.test(explanation)) : undefined
  const outcome = known?.[1] ?? failureOf(status)
  const error = withoutAddresses(withoutKey(`HTTP ${status} ${explanation}`.trim(), config))
  if (outcome === 'bad-recipient' || outcome === 'bad-message') return { outcome, error }
  const kept = { error, retryAfterMs: retryAfterMs(response, explanation) }
  if (outcome === 'rate-limited') {
    return { outcome, ...kept, perSecond: namedRate(response, explanation) }
  }
  // A firewall in front of the API may answer 403 to a file's content. A 401 is about the key.
  const isUnforeseen = !known && outcome === 'bad-setup' && status >= 400 && status !== 401
  return isUnforeseen ? { outcome, ...kept, unforeseen: true } : { outcome, ...kept }
}

/** A refusal that we do not know counts as bad set-up, since that keeps the mail. */
function failureOf(status: number): Failure {
  if (status === 413) return 'bad-message'
  if (status === 429) return 'rate-limited'
  const isTemporary = status < 300 || status >= 500 || [408, 409, 425].includes(status)
  return isTemporary ? 'later' : 'bad-setup'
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
