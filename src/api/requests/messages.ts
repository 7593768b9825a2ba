import * as z from 'zod'
import { readBase64 } from '../../lib/base64.ts'
import { utf8 } from '../../lib/bytes.ts'
import { MINUTE } from '../../lib/time.ts'
import { formatBytes, LIMITS } from '../../limits.ts'
import { cleanText, fitsBytes } from '../../mail/clean-text.ts'
import type { MailFile } from '../../mail/types.ts'
import { oneOf, orIssue } from './fields.ts'
import { people, person } from './people.ts'

// A long `content` arrives here already decoded.
const content = z
  .custom<string>(
    (value) => typeof value === 'string' || value instanceof Uint8Array,
    'must be base64',
  )
  .transform(
    orIssue(
      (value: string | Uint8Array) => (typeof value === 'string' ? readBase64(value) : value),
      'must be base64',
    ),
  )
  .meta({ type: 'string', contentEncoding: 'base64', example: 'SGVsbG8=' })

const attachment = z
  .strictObject({
    filename: z.string().min(1).max(1000).meta({ example: 'note.txt' }),
    content_type: z
      .string()
      .max(300)
      .default('application/octet-stream')
      .meta({ example: 'text/plain' }),
    content,
  })
  .transform(({ content_type, ...file }): MailFile => ({ ...file, contentType: content_type }))

export const TEXT_TOO_LARGE = `a message's text may be at most ${formatBytes(LIMITS.textBytes)}`

export const message = z.strictObject({
  sender: person.optional().describe('Needed unless `kind` is `system`.'),
  kind: oneOf(['message', 'system']).optional(),
  to: people.optional().describe('They join the participants.'),
  audience: people
    .nullish()
    .describe('Makes it a private note, for these participants and its sender.'),
  notify: z.boolean().optional().describe('False mails nobody.'),
  subject: z
    .string()
    .max(LIMITS.subjectLength)
    .optional()
    .meta({ example: 'Blue bike', description: 'Taken from the first message only.' }),
  text: z
    .string()
    .transform(cleanText)
    .refine((text) => fitsBytes(text, LIMITS.textBytes), TEXT_TOO_LARGE)
    .optional()
    .meta({
      example: 'Is the bike still for sale?',
      description: 'Needed unless there are attachments.',
    }),
  attachments: z
    .array(attachment)
    .max(LIMITS.attachments, `a message holds at most ${LIMITS.attachments} attachments`)
    .optional(),
})

type MessageFields = Partial<z.output<typeof message>>

export const saysSomething = ({ text, attachments }: MessageFields): boolean =>
  Boolean(text?.trim() || attachments?.length)

export const NOTHING_SAID = { path: ['text'], error: 'is needed unless there are attachments' }

export const hasAuthor = ({ sender, kind }: MessageFields): boolean =>
  Boolean(sender) !== (kind === 'system')

export const NO_AUTHOR = {
  path: ['sender'],
  error: ({ input }: { input?: unknown }) =>
    (input as MessageFields).sender ? 'is not taken with a system message' : 'is missing',
}

export const NewMessage = message
  .refine(hasAuthor, NO_AUTHOR)
  .refine(saysSomething, NOTHING_SAID)
  .meta({ id: 'NewMessage' })

const earlierMessage = message
  .pick({ sender: true, kind: true, text: true, attachments: true })
  .extend({
    created: z.iso
      .datetime({ offset: true, error: 'must be a time such as 2026-03-14T09:26:53Z' })
      .transform(Date.parse)
      .refine((time) => time >= 0 && time <= Date.now() + MINUTE, 'must lie between 1970 and now')
      .meta({ example: '2026-03-14T09:26:53Z' }),
  })
  .refine(hasAuthor, NO_AUTHOR)
  .refine(saysSomething, NOTHING_SAID)

const total = <Item>(items: Item[], size: (item: Item) => number): number =>
  items.reduce((sum, item) => sum + size(item), 0)

const IN_PARTS = 'Send the rest to POST /conversations/{id}/history'

export const history = z
  .array(earlierMessage)
  .max(LIMITS.history, `holds at most ${LIMITS.history} messages. ${IN_PARTS}`)
  .refine(
    (messages) => total(messages, ({ text = '' }) => utf8(text).length) <= LIMITS.historyBytes,
    `holds at most ${formatBytes(LIMITS.historyBytes)} of text. ${IN_PARTS}`,
  )
  .refine(
    (messages) =>
      total(messages, ({ attachments = [] }) => attachments.length) <= LIMITS.historyFiles,
    `holds at most ${LIMITS.historyFiles} files. ${IN_PARTS}`,
  )
  .describe('Earlier messages, stored with their dates, as read, with no mail and no webhook.')

export const MoreHistory = z
  .strictObject({
    history,
    after: z.int().min(0).optional().meta({
      example: 1000,
      description:
        'The `message_count` that the conversation must have, so that a repeat gets 409.',
    }),
  })
  .meta({ id: 'MoreHistory' })
