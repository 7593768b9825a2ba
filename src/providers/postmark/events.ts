import * as z from 'zod'
import { type EventKind, echoedId, statusOf } from '../shared/event-fields.ts'
import { jsonOf, remark } from '../shared/json.ts'
import { checked } from '../shared/payload.ts'
import type { DeliveryEvent, Hook } from '../types.ts'

const eventSchema = z.object({
  RecordType: z.string(),
  Type: remark,
  SuppressionReason: remark,
  SuppressSending: z.boolean().nullish(),
  MessageID: remark,
  Metadata: echoedId,
  Details: remark,
})

/** By `RecordType`, or by it and the kind of bounce or suppression. Auto-replies are no failure. */
const KINDS = new Map<string, EventKind>([
  ['Delivery', 'delivered'],
  ['SpamComplaint', 'complained'],
  ['Bounce HardBounce', 'hard-bounce'],
  ['Bounce BadEmailAddress', 'bounced'],
  ['Bounce SpamComplaint', 'complained'],
  ['Bounce Transient', 'delayed'],
  ['Bounce DnsError', 'delayed'],
  // Postmark has stopped trying by the time that it reports this.
  ['Bounce SoftBounce', 'soft-bounce'],
  ['Bounce Blocked', 'failed'],
  ['Bounce DMARCPolicy', 'failed'],
  ['Bounce ManuallyDeactivated', 'failed'],
  ['Bounce SMTPApiError', 'failed'],
  ['Bounce SpamNotification', 'failed'],
  ['Bounce VirusNotification', 'failed'],
  ['SubscriptionChange HardBounce', 'bounced'],
  ['SubscriptionChange SpamComplaint', 'complained'],
])

export const events: Hook<DeliveryEvent> = {
  stopStatus: 403,
  read(request) {
    const said = checked(eventSchema, jsonOf(request), 'the event')
    const type = said.SuppressSending ? said.SuppressionReason : said.Type
    const kind = KINDS.get(`${said.RecordType} ${type}`) ?? KINDS.get(said.RecordType)
    if (!kind) return []
    const status = statusOf(kind, said.Details)
    return [{ status, deliveryId: said.Metadata, providerId: said.MessageID, detail: said.Details }]
  },
}
