import * as z from 'zod'
import { jsonOf, jsonText } from '../shared/json.ts'
import { checked } from '../shared/payload.ts'
import type { HookRequest } from '../types.ts'
import { REGION } from './aws.ts'

const envelopeSchema = z.object({
  Type: z.enum(['Notification', 'SubscriptionConfirmation', 'UnsubscribeConfirmation']),
  MessageId: z.string(),
  TopicArn: z.string().regex(new RegExp(`^arn:aws[a-z-]*:sns:${REGION}:\\d+:[\\w.-]+$`)),
  Subject: z.string().nullish(),
  Message: jsonText,
  Timestamp: z.string(),
  SubscribeURL: jsonText.optional(),
  Token: jsonText.optional(),
  SignatureVersion: z.string().default(''),
  Signature: z.string().default(''),
  SigningCertURL: z.string().default(''),
})

/** What SNS posts. It is JSON, though labelled as plain text. */
export type Envelope = z.output<typeof envelopeSchema>

export function envelopeOf(request: HookRequest): Envelope {
  if (request.headers.get('x-amz-sns-rawdelivery') === 'true') {
    // Not `MalformedPayload`, on which SNS would discard the mail at once.
    throw new Error('Turn off raw message delivery for this subscription: it drops the signature.')
  }
  return checked(envelopeSchema, jsonOf(request), 'the SNS message')
}

export const regionOf = ({ TopicArn }: Envelope): string => TopicArn.split(':')[3] ?? ''
