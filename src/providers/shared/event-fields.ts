import * as z from 'zod'
import { remark } from './json.ts'
import { DELIVERY_TAG } from './mail-api.ts'

/** `Delivery.id`, out of the metadata that a provider echoes. Other software's mail has none. */
export const echoedId = z
  .object({ [DELIVERY_TAG]: remark })
  .transform((metadata) => metadata[DELIVERY_TAG])
  .optional()
  .catch(undefined)

/** RFC 3463's classes for a full mailbox, a large mail, the mail's content and the server's policy. */
const NOT_THE_ADDRESS = /\b5\.(2\.[23]|3\.4|[67]\.\d+)\b/

/** A final refusal is a dead address, unless the receiving server's words show otherwise. */
export const bounceOrFailure = (detail = ''): 'bounced' | 'failed' =>
  NOT_THE_ADDRESS.test(detail) ? 'failed' : 'bounced'
