import * as z from 'zod'
import { type EventKind, echoedId, statusOf } from '../shared/event-fields.ts'
import { jsonOf, remark } from '../shared/json.ts'
import { checked } from '../shared/payload.ts'
import type { DeliveryEvent, Hook } from '../types.ts'
import { signature } from './signature.ts'

const explanation = z
  .object({
    type: remark,
    message: remark,
    reason: remark,
    diagnosticCode: z
      .union([z.string(), z.tuple([z.string()], z.unknown()).transform(([first]) => first)])
      .optional()
      .catch(undefined),
  })
  .optional()
  .catch(undefined)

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
const KINDS = new Map<string, EventKind>([
  ['email.delivered', 'delivered'],
  ['email.delivery_delayed', 'delayed'],
  ['email.bounced', 'hard-bounce'],
  ['email.bounced transient', 'soft-bounce'],
  ['email.bounced temporary', 'soft-bounce'],
  ['email.bounced undetermined', 'soft-bounce'],
  ['email.suppressed', 'bounced'],
  ['email.failed', 'failed'],
  ['email.complained', 'complained'],
])

/** Reasons for `email.failed` that would have kept the mail queued, had the call been refused. */
const OUR_SETUP = /quota|rate.?limit|api.?key|domain.{0,40}verif/i

export const events: Hook<DeliveryEvent> = {
  signature,
  read(request) {
    const { type, data } = checked(eventSchema, jsonOf(request), 'the event')
    const { bounce, failed, suppressed } = data
    const kind = KINDS.get(`${type} ${bounce?.type?.toLowerCase()}`) ?? KINDS.get(type)
    if (!kind) return []
    const detail =
      bounce?.diagnosticCode || bounce?.message || failed?.reason || suppressed?.message
    const isOurs = type === 'email.failed' && OUR_SETUP.test(failed?.reason ?? '')
    const status = isOurs ? 'queued' : statusOf(kind, detail)
    return [{ status, deliveryId: data.tags, providerId: data.email_id, detail }]
  },
}
