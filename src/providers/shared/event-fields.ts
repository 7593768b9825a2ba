import * as z from 'zod'
import { statusOfBounce } from '../../mail/refusals.ts'
import type { DeliveryEvent } from '../types.ts'
import { remark } from './json.ts'
import { DELIVERY_TAG } from './mail-api.ts'

const LONGEST_ANSWER = 2000

/** `Delivery.id`, out of the metadata that a provider echoes. Other software's mail has none. */
export const echoedId = z
  .object({ [DELIVERY_TAG]: remark })
  .transform((metadata) => metadata[DELIVERY_TAG])
  .optional()
  .catch(undefined)

/** What a provider's event is called here. A bounce is `hard` if the provider blames the address. */
export type EventKind = DeliveryEvent['status'] | 'hard-bounce' | 'soft-bounce'

/** A bounce is judged by the refusing server's `answer`, as it is for every other provider. */
export function statusOf(kind: EventKind, answer?: string, code?: string): DeliveryEvent['status'] {
  if (kind !== 'hard-bounce' && kind !== 'soft-bounce') return kind
  return statusOfBounce(answer?.slice(0, LONGEST_ANSWER), {
    isHard: kind === 'hard-bounce',
    status: code,
  })
}

/** A server's answer that a provider gives in pieces, each of which may be missing. */
export const joined = (...pieces: (string | undefined)[]): string | undefined =>
  [...new Set(pieces.filter(Boolean))].join(' ') || undefined

/** A reply code, which some providers give as a number. */
export const replyCode = z
  .union([z.string(), z.number().transform(String)])
  .optional()
  .catch(undefined)
