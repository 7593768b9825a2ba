import * as z from 'zod'
import { withoutBrackets } from '../shared/brackets.ts'
import type { DeliveryEvent } from '../types.ts'

const STATUSES = new Map<string, DeliveryEvent['status']>([
  ['delivered', 'delivered'],
  ['deferred', 'delayed'],
  ['bounced', 'bounced'],
  ['failed', 'failed'],
  ['rejected', 'failed'],
  ['complained', 'complained'],
])

const remark = z.string().optional().catch(undefined)
const details = z.object({
  messageId: z.string().transform(withoutBrackets),
  bounce: z.object({ type: remark, reason: remark }).optional().catch(undefined),
  delivery: z.object({ smtpResponse: remark }).optional().catch(undefined),
})
const typed = z.object({
  type: z.templateLiteral(['cf.email.sending.message.', z.string()]),
  payload: z.unknown().optional(),
})

/** A message from the queue that Email Sending's event subscription feeds. */
export function readCloudflareEvent(body: unknown): DeliveryEvent | undefined {
  const event = typed.safeParse(body).data
  const status = STATUSES.get(event?.type.split('.').at(-1) ?? '')
  const said = details.safeParse(event?.payload ?? body).data
  if (!status || !said) return undefined
  return {
    // A soft bounce is Cloudflare giving up on a passing fault. The address may be sound.
    status: status === 'bounced' && said.bounce?.type === 'soft' ? 'failed' : status,
    providerId: said.messageId,
    detail: said.bounce?.reason ?? said.delivery?.smtpResponse,
  }
}
