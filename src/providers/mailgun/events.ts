import * as z from 'zod'
import { withoutBrackets } from '../shared/brackets.ts'
import { type EventKind, echoedId, joined, replyCode, statusOf } from '../shared/event-fields.ts'
import { jsonOf, remark } from '../shared/json.ts'
import { checked } from '../shared/payload.ts'
import type { DeliveryEvent, Hook } from '../types.ts'
import { signatureIn } from './signature.ts'

const proofSchema = z.object({
  signature: z.object({
    timestamp: z.union([z.string(), z.number().transform(String)]),
    token: remark,
    signature: remark,
    'parent-signature': remark,
  }),
})

const eventSchema = z.object({
  'event-data': z.object({
    event: z.string(),
    severity: remark,
    reason: remark,
    'user-variables': echoedId,
    'delivery-status': z
      .object({ code: replyCode, 'enhanced-code': remark, message: remark, description: remark })
      .nullish(),
    message: z.object({ headers: z.object({ 'message-id': remark }).nullish() }).nullish(),
  }),
})

/** By `event`, `severity` and `reason`, or by the first two, or by the first. */
const KINDS = new Map<string, EventKind>([
  ['delivered', 'delivered'],
  ['complained', 'complained'],
  ['rejected', 'failed'],
  ['failed temporary', 'delayed'],
  ['failed permanent', 'soft-bounce'],
  ['failed permanent bounce', 'hard-bounce'],
  ['failed permanent hardfail', 'hard-bounce'],
  ['failed permanent suppress-bounce', 'bounced'],
  ['failed permanent suppress-complaint', 'complained'],
])

export const events: Hook<DeliveryEvent> = {
  stopStatus: 406,
  signature: signatureIn((request) => {
    const proof = proofSchema.safeParse(jsonOf(request)).data?.signature
    return { ...proof, signatures: [proof?.signature, proof?.['parent-signature']] }
  }),
  read(request) {
    const said = checked(eventSchema, jsonOf(request), 'the event')['event-data']
    const { event, severity, reason, 'delivery-status': answer } = said
    const kind =
      KINDS.get(`${event} ${severity} ${reason}`) ??
      KINDS.get(`${event} ${severity}`) ??
      KINDS.get(event)
    if (!kind) return []
    const detail = answer?.message || answer?.description || reason
    const messageId = said.message?.headers?.['message-id']
    return [
      {
        status: statusOf(kind, joined(answer?.code, detail), answer?.['enhanced-code']),
        deliveryId: said['user-variables'],
        providerId: messageId && withoutBrackets(messageId),
        detail,
      },
    ]
  },
}
