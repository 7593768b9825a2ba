import * as z from 'zod'
import { readBase64 } from '../lib/base64.ts'
import { formatBytes, LIMITS } from '../limits.ts'
import { normaliseAddress, readMailbox } from '../mail/addresses.ts'
import { cleanText, fitsBytes, oneLine } from '../mail/clean-text.ts'
import type { MailFile } from '../mail/types.ts'
import { readCursor } from '../store/cursor.ts'
import { CONVERSATION_STATUSES, type Person, PRIVACY_MODES } from '../store/vocabulary.ts'

// What the application may send. Bodies are strict: a mistyped field is an error, not a silent loss.

/** A transform that fails with `message` where `read` finds nothing. */
const orIssue =
  <In, Out>(read: (value: In) => Out | undefined, message: string) =>
  (value: In, context: z.RefinementCtx): Out => {
    const result = read(value)
    if (result !== undefined) return result
    context.addIssue({ code: 'custom', message })
    return z.NEVER
  }

/** One of a few words, in any letter case. */
export const oneOf = <const Words extends readonly [string, ...string[]]>(words: Words) =>
  z.preprocess(
    (word: Words[number]) => (typeof word === 'string' ? word.trim().toLowerCase() : word),
    z.enum(words),
  )

const FLAGS = new Map([
  ['true', true],
  ['false', false],
])

/** `true` or `false` in a query, in any letter case. */
export const flag = z.preprocess(
  (word: boolean) => FLAGS.get(String(word).trim().toLowerCase()) ?? word,
  z.boolean({ error: 'must be true or false' }),
)

const NOT_AN_ADDRESS = 'is not an email address such as ann@example.com'

export const email = z
  .string()
  .max(320)
  .transform(orIssue(normaliseAddress, NOT_AN_ADDRESS))
  .meta({ example: 'ann@example.com' })

const name = z.string().max(200).transform(oneLine).meta({ example: 'Ann' })

function readPerson(
  given: string | { email: string; name?: string | null | undefined },
): Person | undefined {
  const { email: written, name: named } =
    typeof given === 'string' ? { email: given, name: null } : given
  const mailbox = readMailbox(written)
  return (
    mailbox && { email: mailbox.email, name: named || oneLine(mailbox.name ?? '') || undefined }
  )
}

const mailbox = z.string().max(520)
const personForms = [mailbox, z.object({ email: mailbox, name: name.nullish() })] as const
const error = 'must be "ann@example.com", "Ann <ann@example.com>" or {"email", "name"}'

export const person = z
  .union(personForms, { error })
  .transform(orIssue(readPerson, NOT_AN_ADDRESS))
  .meta({ example: 'Ann <ann@example.com>' })

const people = z
  .union([...personForms, z.array(z.union(personForms))], { error: `${error}, or a list of those` })
  .transform((given) => (Array.isArray(given) ? given : [given]))
  .pipe(
    z
      .array(person)
      .max(LIMITS.participants, `a conversation has at most ${LIMITS.participants} participants`),
  )
  .meta({ example: ['Bob <bob@example.com>'] })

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

const message = z.strictObject({
  sender: person,
  to: people.optional().describe('They join the participants.'),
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

const saysSomething = ({ text, attachments }: MessageFields): boolean =>
  Boolean(text?.trim() || attachments?.length)

const NOTHING_SAID = { path: ['text'], error: 'is needed unless there are attachments' }

export const NewMessage = message.refine(saysSomething, NOTHING_SAID).meta({ id: 'NewMessage' })

const privacy = oneOf(PRIVACY_MODES).optional()

const metadata = z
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

export const NewConversation = message
  .partial()
  .extend({ privacy, metadata, link })
  .refine((body) => body.sender || (body.text === undefined && !body.attachments), {
    path: ['sender'],
    error: 'is needed with a first message',
  })
  .refine((body) => !body.sender || saysSomething(body), NOTHING_SAID)
  .meta({ id: 'NewConversation' })

export const ConversationChange = z
  .strictObject({
    status: oneOf(CONVERSATION_STATUSES).optional(),
    privacy,
    metadata: metadata.describe('Merged by key; null removes a key.'),
    link,
  })
  .meta({ id: 'ConversationChange' })

export const ParticipantChange = z
  .strictObject({
    name: name.transform((text) => text || null).nullish(),
    subscribed: z.boolean().optional(),
    aliases: z.array(email).max(LIMITS.aliases).optional().describe('Replaces the list.'),
    last_read: z.int().min(0).optional().meta({ example: 2 }),
  })
  .meta({ id: 'ParticipantChange' })

export const Release = z
  .strictObject({ as: person.optional().describe('A participant. By default, its real sender.') })
  .meta({ id: 'Release' })

export const inboxAddress = z
  .string()
  .trim()
  .toLowerCase()
  .regex(/^[a-z0-9][a-z0-9._+-]{0,63}$/, 'must be a local part, such as listing-42')
  .meta({ example: 'listing-42' })

export const NewInbox = z
  .strictObject({
    address: inboxAddress,
    participants: people.refine(
      ({ length }) => length > 0 && length < LIMITS.participants,
      `must name 1 to ${LIMITS.participants - 1} people`,
    ),
    privacy,
    metadata,
  })
  .meta({ id: 'NewInbox' })

export const wholeNumber = (min: number, max: number) =>
  z.coerce.number<number>().int().min(min).max(max)

export const paging = z.object({
  limit: wholeNumber(1, 1000).default(50),
  cursor: z
    .string()
    .transform(orIssue(readCursor, 'is not the `next` of an earlier page'))
    .optional()
    .describe("The previous page's `next`."),
})
