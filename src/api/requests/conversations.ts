import * as z from 'zod'
import { LIMITS } from '../../limits.ts'
import { CONVERSATION_STATUSES, PRIVACY_MODES } from '../../vocabulary.ts'

import { externalId, language, oneOf } from './fields.ts'
import { hasAuthor, history, message, NO_AUTHOR, NOTHING_SAID, saysSomething } from './messages.ts'

export const privacy = oneOf(PRIVACY_MODES).optional()

export const metadata = z
  .record(z.string().min(1).max(100), z.unknown())
  .optional()
  .meta({
    example: { order: '1042' },
    description: 'Your own data. Lists filter on its scalar values.',
  })

const link = z
  .url({ protocol: /^https?$/, normalize: true, error: 'must be an http or https URL' })
  .max(900)
  .nullish()
  .meta({
    example: 'https://market.example.com/orders/1042',
    description: "The application's own page, linked in mail in place of ours.",
  })

const conversationOptions = {
  privacy,
  metadata,
  link,
  external_id: externalId.nullish().meta({ example: 'order-1042', description: 'Unique.' }),
  locale: language.nullish(),
  notify_delay: z
    .int()
    .min(0)
    .max(LIMITS.notifyDelay)
    .nullish()
    .meta({ example: 300, description: 'In seconds, in place of `NOTIFY_DELAY`.' }),
}

export const NewConversation = message
  .extend({ ...conversationOptions, history: history.optional() })
  .refine(
    (body) =>
      body.sender || body.kind === 'system' || (body.text === undefined && !body.attachments),
    {
      path: ['sender'],
      error: 'is needed with a first message',
    },
  )
  .refine((body) => !body.sender || hasAuthor(body), NO_AUTHOR)
  .refine((body) => !hasAuthor(body) || saysSomething(body), NOTHING_SAID)
  .meta({ id: 'NewConversation' })

export const ConversationChange = z
  .strictObject({
    status: oneOf(CONVERSATION_STATUSES).optional(),
    ...conversationOptions,
    metadata: metadata.describe('Merged by key; null removes a key.'),
  })
  .meta({ id: 'ConversationChange' })
