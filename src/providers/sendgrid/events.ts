import * as z from 'zod'
import { type EventKind, echoedId, statusOf } from '../shared/event-fields.ts'
import { jsonOf, listOf, remark } from '../shared/json.ts'
import { checked } from '../shared/payload.ts'
import type { DeliveryEvent, Hook } from '../types.ts'
import { signature } from './signature.ts'

const eventSchema = z.looseObject({
  event: remark,
  type: remark,
  reason: remark,
  response: remark,
  status: remark,
  sg_message_id: remark,
})

/** By `event`, or by it and the bounce's `type` or the drop's `reason`. */
const KINDS = new Map<string, EventKind>([
  ['delivered', 'delivered'],
  ['deferred', 'delayed'],
  ['bounce', 'hard-bounce'],
  ['bounce blocked', 'soft-bounce'],
  ['bounce expired', 'soft-bounce'],
  ['dropped', 'failed'],
  ['dropped bounced address', 'bounced'],
  ['dropped invalid', 'bounced'],
  ['dropped spam reporting address', 'complained'],
  ['spamreport', 'complained'],
])

export const events: Hook<DeliveryEvent> = {
  signature,
  read: (request) =>
    checked(listOf(eventSchema), jsonOf(request), 'the list of events').flatMap(toEvent),
}

function toEvent(said: z.output<typeof eventSchema>): DeliveryEvent | [] {
  const { event = '', type, reason, response } = said
  const variety = event === 'dropped' ? reason : type
  const kind = KINDS.get(`${event} ${variety}`.toLowerCase()) ?? KINDS.get(event)
  if (!kind) return []
  return {
    status: statusOf(kind, reason, said.status),
    deliveryId: echoedId.parse(said),
    // The id that the send call gave, then a dot and the name of one of SendGrid's servers.
    providerId: said.sg_message_id?.split('.')[0],
    detail: reason ?? response,
  }
}
