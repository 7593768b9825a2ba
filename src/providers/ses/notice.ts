import * as z from 'zod'
import { utf8 } from '../../lib/bytes.ts'
import { log } from '../../lib/log.ts'
import { readJson } from '../shared/json.ts'
import { checked, MalformedPayload } from '../shared/payload.ts'
import type { HookRequest } from '../types.ts'
import { getFromSns, isAtSns } from './sns-call.ts'
import { type Envelope, envelopeOf, regionOf } from './sns-envelope.ts'

/** What SES has published to a topic. */
export interface Notice {
  /** `Received`, `Bounce` and so on. */
  kind: string
  json: unknown
  region: string
}

/** A configuration set's events have the first field. Received mail and an identity's, the second. */
const kindSchema = z
  .object({ eventType: z.string().optional(), notificationType: z.string().optional() })
  .transform(({ eventType, notificationType }) => eventType ?? notificationType)
  .pipe(z.string())

/** The notice in a call whose signature has been checked. SNS's own messages are dealt with here. */
export async function readNotice(request: HookRequest): Promise<Notice | undefined> {
  const envelope = envelopeOf(request)
  const { Type, Message, TopicArn: topic } = envelope
  if (Type === 'SubscriptionConfirmation') await confirmSubscription(envelope)
  if (Type === 'UnsubscribeConfirmation') log('error', 'ses.unsubscribed', { topic })
  // SES tries a new topic with a sentence of prose.
  if (Type !== 'Notification' || Message.startsWith('Successfully validated')) return undefined

  const json = readJson(utf8(Message), 'Message')
  const kind = checked(kindSchema, json, 'the notificationType or eventType in Message')
  return { kind, json, region: regionOf(envelope) }
}

async function confirmSubscription({ SubscribeURL = '', TopicArn }: Envelope): Promise<void> {
  if (!isAtSns(SubscribeURL)) throw new MalformedPayload('SubscribeURL is not at SNS')
  const { status } = await getFromSns(SubscribeURL)
  if (status !== 200) throw new Error(`SNS answered ${status} to confirming the subscription.`)
  log('info', 'ses.subscribed', { topic: TopicArn })
}
