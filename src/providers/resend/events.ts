import * as z from 'zod'
import { echoedId } from '../shared/event-fields.ts'
import { jsonOf, remark } from '../shared/json.ts'
import { checked } from '../shared/payload.ts'
import type { DeliveryEvent, Hook } from '../types.ts'
import { signature } from './signature.ts'

const explanation = z.object({ type: remark, message: remark, reason: remark }).nullish()

const eventSchema = z.object({
  type: z.string(),
  data: z.object({
    email_id: remark,
    tags: echoedId,
    bounce: explanation,
    failed: explanation,
    suppressed: explanation,
  }),
})

/** By `type`, or by it and the kind of bounce. */
const STATUSES = new Map<string, DeliveryEvent['status']>([
  ['email.delivered', 'delivered'],
  ['email.delivery_delayed', 'delayed'],
  ['email.bounced', 'bounced'],
  ['email.bounced transient', 'failed'],
  ['email.bounced temporary', 'failed'],
  ['email.bounced undetermined', 'failed'],
  ['email.suppressed', 'bounced'],
  ['email.failed', 'failed'],
  ['email.complained', 'complained'],
])

export const events: Hook<DeliveryEvent> = {
  signature,
  read(request) {
    const { type, data } = checked(eventSchema, jsonOf(request), 'the event')
    const status = STATUSES.get(`${type} ${data.bounce?.type?.toLowerCase()}`) ?? STATUSES.get(type)
    if (!status) return []
    const detail = data.bounce?.message ?? data.failed?.reason ?? data.suppressed?.message
    return [{ status, deliveryId: data.tags, providerId: data.email_id, detail }]
  },
}
