import * as z from 'zod'
import { withoutBrackets } from '../shared/brackets.ts'
import { type EventKind, joined, replyCode, statusOf } from '../shared/event-fields.ts'
import { remark } from '../shared/json.ts'
import type { DeliveryEvent } from '../types.ts'

/** By the last word of `type`, or by it and the kind of bounce. */
const KINDS = new Map<string, EventKind>([
  ['delivered', 'delivered'],
  ['deferred', 'delayed'],
  ['bounced', 'hard-bounce'],
  ['bounced soft', 'soft-bounce'],
  ['failed', 'failed'],
  ['rejected', 'failed'],
  ['complained', 'complained'],
])

const explanation = z
  .object({ type: remark, reason: remark, detail: remark })
  .optional()
  .catch(undefined)
const details = z.object({
  messageId: z.string().transform(withoutBrackets),
  bounce: explanation,
  failure: explanation,
  rejection: explanation,
  delivery: z
    .object({ smtpResponse: remark, smtpStatusCode: replyCode, smtpEnhancedStatusCode: remark })
    .optional()
    .catch(undefined),
})
const typed = z.object({
  type: z.templateLiteral(['cf.email.sending.message.', z.string()]),
  payload: z.unknown().optional(),
})

/** A message from the queue that Email Sending's event subscription feeds. */
export function readCloudflareEvent(body: unknown): DeliveryEvent | undefined {
  const event = typed.safeParse(body).data
  const said = details.safeParse(event?.payload ?? body).data
  if (!event || !said) return undefined
  const { messageId, bounce, failure, rejection, delivery } = said
  const name = event.type.split('.').at(-1) ?? ''
  const kind = KINDS.get(`${name} ${bounce?.type}`) ?? KINDS.get(name)
  if (!kind) return undefined

  const answer = joined(delivery?.smtpStatusCode, delivery?.smtpResponse)
  const reason = bounce?.reason || failure?.reason || rejection?.detail || rejection?.reason
  return {
    status: statusOf(
      kind,
      [answer, reason].filter(Boolean).join('\n'),
      delivery?.smtpEnhancedStatusCode,
    ),
    providerId: messageId,
    detail: reason || delivery?.smtpResponse,
  }
}
