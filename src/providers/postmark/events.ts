import * as z from 'zod'
import { echoedId } from '../shared/event-fields.ts'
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
const STATUSES = new Map<string, DeliveryEvent['status']>([
  ['Delivery', 'delivered'],
  ['SpamComplaint', 'complained'],
  ['Bounce HardBounce', 'bounced'],
  ['Bounce BadEmailAddress', 'bounced'],
  ['Bounce SpamComplaint', 'complained'],
  ['Bounce Transient', 'delayed'],
  ['Bounce DnsError', 'delayed'],
  ['Bounce SoftBounce', 'delayed'],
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
    const kind = said.SuppressSending ? said.SuppressionReason : said.Type
    const status = STATUSES.get(`${said.RecordType} ${kind}`) ?? STATUSES.get(said.RecordType)
    if (!status) return []
    return [{ status, deliveryId: said.Metadata, providerId: said.MessageID, detail: said.Details }]
  },
}
