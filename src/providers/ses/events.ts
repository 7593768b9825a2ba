import * as z from 'zod'
import { statusOf } from '../shared/event-fields.ts'
import { remark } from '../shared/json.ts'
import { DELIVERY_TAG } from '../shared/mail-api.ts'
import { checked } from '../shared/payload.ts'
import type { DeliveryEvent, Hook } from '../types.ts'
import { readNotice } from './notice.ts'
import { signature } from './signature.ts'

/** Each of our mails has one recipient. */
const recipients = z.array(z.object({ status: remark, diagnosticCode: remark })).catch([])

const eventSchema = z.object({
  mail: z.object({
    messageId: z.string(),
    // Only a configuration set's events have tags.
    tags: z
      .object({ [DELIVERY_TAG]: z.array(z.string()) })
      .optional()
      .catch(undefined),
  }),
  bounce: z
    .object({ bounceType: remark, bounceSubType: remark, bouncedRecipients: recipients })
    .optional(),
  complaint: z.object({ complaintFeedbackType: remark }).optional(),
  reject: z.object({ reason: remark }).optional(),
  deliveryDelay: z.object({ delayType: remark, delayedRecipients: recipients }).optional(),
})

type Event = z.output<typeof eventSchema>
type News = Pick<DeliveryEvent, 'status' | 'detail'>

/** Feedback reports that are not a person's complaint. */
const HARMLESS_FEEDBACK = ['not-spam', 'auth-failure']

const READERS = new Map<string, (event: Event) => News | undefined>([
  ['Delivery', () => ({ status: 'delivered' })],
  ['Bounce', readBounce],
  ['Complaint', readComplaint],
  ['Reject', ({ reject }) => ({ status: 'failed', detail: reject?.reason })],
  ['DeliveryDelay', readDelay],
])

export const events: Hook<DeliveryEvent> = {
  signature,
  retriesOnly5xx: true,
  async read(request) {
    const notice = await readNotice(request)
    if (notice?.kind === 'Received') {
      // Any answer but a 5xx would have SNS discard the mail.
      throw new Error('This is received mail, whose topic belongs at /inbound/ses.')
    }
    const read = notice && READERS.get(notice.kind)
    if (!read) return []
    const event = checked(eventSchema, notice.json, 'the event')
    const news = read(event)
    const { messageId: providerId, tags } = event.mail
    return news ? [{ ...news, providerId, deliveryId: tags?.[DELIVERY_TAG][0] }] : []
  },
}

function readBounce({ bounce }: Event): News {
  const { bounceType, bounceSubType, bouncedRecipients } = bounce ?? {}
  const { diagnosticCode, status } = bouncedRecipients?.[0] ?? {}
  const kind = [bounceType, bounceSubType].filter(Boolean).join(' ')
  const detail = diagnosticCode ?? kind
  if (bounceType === 'Permanent') {
    return { status: statusOf('hard-bounce', diagnosticCode, status), detail }
  }
  // SES reports an out-of-office reply like this, for a mail that has arrived.
  const mayBeAutoReply = kind === 'Transient General' && !diagnosticCode && !status
  return { status: mayBeAutoReply ? 'delayed' : 'failed', detail }
}

function readComplaint({ complaint }: Event): News | undefined {
  const detail = complaint?.complaintFeedbackType
  return HARMLESS_FEEDBACK.includes(detail ?? '') ? undefined : { status: 'complained', detail }
}

function readDelay({ deliveryDelay }: Event): News {
  const detail = deliveryDelay?.delayedRecipients[0]?.diagnosticCode ?? deliveryDelay?.delayType
  return { status: 'delayed', detail }
}
