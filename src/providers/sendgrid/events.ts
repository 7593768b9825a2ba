import * as z from 'zod'
import { bounceOrFailure, echoedId } from '../shared/event-fields.ts'
import { jsonOf, remark } from '../shared/json.ts'
import { checked } from '../shared/payload.ts'
import type { DeliveryEvent, Hook } from '../types.ts'
import { signature } from './signature.ts'

const eventSchema = z.looseObject({
  event: remark,
  type: remark,
  reason: remark,
  response: remark,
  sg_message_id: remark,
})

/** By `event`, or by it and the bounce's `type` or the drop's `reason`. */
const STATUSES = new Map<string, DeliveryEvent['status']>([
  ['delivered', 'delivered'],
  ['deferred', 'delayed'],
  ['bounce', 'bounced'],
  ['bounce blocked', 'failed'],
  ['bounce expired', 'failed'],
  ['dropped', 'failed'],
  ['dropped bounced address', 'bounced'],
  ['dropped invalid', 'bounced'],
  ['dropped spam reporting address', 'complained'],
  ['spamreport', 'complained'],
])

export const events: Hook<DeliveryEvent> = {
  signature,
  read: (request) =>
    checked(z.array(eventSchema), jsonOf(request), 'the list of events').flatMap(toEvent),
}

function toEvent(said: z.output<typeof eventSchema>): DeliveryEvent | [] {
  const { event = '', type, reason, response } = said
  const kind = event === 'dropped' ? reason : type
  const status = STATUSES.get(`${event} ${kind}`.toLowerCase()) ?? STATUSES.get(event)
  if (!status) return []
  return {
    status: status === 'bounced' ? bounceOrFailure(reason) : status,
    deliveryId: echoedId.parse(said),
    // The id that the send call gave, then a dot and the name of one of SendGrid's servers.
    providerId: said.sg_message_id?.split('.')[0],
    detail: reason ?? response,
  }
}
