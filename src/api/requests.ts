import * as z from 'zod'
import { locale } from '../config/fields.ts'
import { readBase64 } from '../lib/base64.ts'
import { utf8 } from '../lib/bytes.ts'
import { MINUTE } from '../lib/time.ts'
import { formatBytes, LIMITS } from '../limits.ts'
import { normaliseAddress, readMailbox } from '../mail/addresses.ts'
import { cleanText, fitsBytes, oneLine } from '../mail/clean-text.ts'
import type { MailFile } from '../mail/types.ts'
import { readCursor } from '../store/cursor.ts'
import { CONVERSATION_STATUSES, type NamedPerson, PRIVACY_MODES } from '../vocabulary.ts'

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

const EXTERNAL = 'external:'

/** An id of the application's own, as a path or a query gives it. */
export const externalIdIn = (text: string): string | undefined =>
  text.slice(0, EXTERNAL.length).toLowerCase() === EXTERNAL
    ? text.slice(EXTERNAL.length)
    : undefined

/** In a path or a query. */
export const personReference = z
  .string()
  .max(320)
  .transform(
    orIssue((text: string) => (externalIdIn(text) ? text : normaliseAddress(text)), NOT_AN_ADDRESS),
  )
  .meta({ example: 'ann@example.com', description: 'An address, or `external:ID`.' })

const externalId = z
  .union([z.string().trim().min(1).max(255), z.int().transform(String)], {
    error: 'must be a text of 1 to 255 characters',
  })
  .refine((id) => oneLine(id) === id, 'may not hold control characters')
  .meta({ example: 'user-17' })

const language = locale.meta({ example: 'de' })
const mailbox = z.string().max(520)
/** An application may pass its whole user record, whose keys of these names can hold anything. */
const ifUsable = <Schema extends z.ZodType>(schema: Schema) =>
  z
    .preprocess(
      (value: z.input<Schema> | null | undefined) =>
        schema.safeParse(value).success ? value : undefined,
      schema.nullish(),
    )
    .optional()

const personFields = z.object({
  email: mailbox.nullish(),
  name: name.nullish(),
  external_id: ifUsable(externalId),
  locale: ifUsable(language),
})

function readPerson(given: string | z.output<typeof personFields>): NamedPerson | undefined {
  const {
    email: written,
    name: named,
    ...rest
  }: z.output<typeof personFields> = typeof given === 'string' ? { email: given } : given
  const known = { externalId: rest.external_id ?? undefined, locale: rest.locale ?? undefined }
  if (typeof written !== 'string')
    return known.externalId ? { ...known, name: named || undefined } : undefined
  const reference = externalIdIn(written)
  if (reference) return { ...known, externalId: reference, name: named || undefined }
  const mailbox = readMailbox(written)
  return (
    mailbox && {
      ...known,
      email: mailbox.email,
      name: named || oneLine(mailbox.name ?? '') || undefined,
    }
  )
}

const personForms = [mailbox, personFields] as const
const error =
  'must be "ann@example.com", "Ann <ann@example.com>", or {"email", "name", "external_id", "locale"}'

export const person = z
  .union(personForms, { error })
  .transform(orIssue(readPerson, NOT_AN_ADDRESS))
  .meta({ example: 'Ann <ann@example.com>' })

const participantOptions = {
  staff: z.boolean().optional().describe("One of the application's own people."),
  subscribed: z.boolean().optional(),
  rotate: z.boolean().optional().describe('Gives a new reply address and link, and ends the old.'),
}

export const NewParticipant = z
  .union([mailbox, personFields.extend(participantOptions)], { error })
  .transform(
    orIssue((given) => {
      const named = readPerson(given)
      if (!named || typeof given === 'string') return named
      return { ...named, staff: given.staff, subscribed: given.subscribed, rotate: given.rotate }
    }, NOT_AN_ADDRESS),
  )
  .meta({ example: 'Ann <ann@example.com>' })

const people = z
  .union([...personForms, z.array(z.union(personForms))], { error: `${error}, or a list of those` })
  .transform((given) => (Array.isArray(given) ? given : [given]))
  .pipe(
    z
      .array(
        z.custom<Parameters<typeof readPerson>[0]>().transform(orIssue(readPerson, NOT_AN_ADDRESS)),
      )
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

const saysSomething = ({ text, attachments }: MessageFields): boolean =>
  Boolean(text?.trim() || attachments?.length)

const NOTHING_SAID = { path: ['text'], error: 'is needed unless there are attachments' }

const hasAuthor = ({ sender, kind }: MessageFields): boolean =>
  Boolean(sender) !== (kind === 'system')

const NO_AUTHOR = {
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

const history = z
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

export const ParticipantChange = z
  .strictObject({
    name: name.transform((text) => text || null).nullish(),
    locale: language.nullish(),
    ...participantOptions,
    aliases: z.array(email).max(LIMITS.aliases).optional().describe('Replaces the list.'),
    last_read: z.int().min(0).optional().meta({ example: 2 }),
  })
  .meta({ id: 'ParticipantChange' })

export const PersonChange = z
  .strictObject({
    email: email.optional(),
    name: name.transform((text) => text || null).nullish(),
    external_id: externalId.nullish(),
    locale: language.nullish(),
    blocked: z.boolean().optional(),
  })
  .meta({ id: 'PersonChange' })

export const WebhookRetry = z
  .strictObject({
    ids: z
      .array(z.string().max(200))
      .max(1000)
      .optional()
      .describe('By default, all that have failed.'),
  })
  .meta({ id: 'WebhookRetry' })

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
    forwarders: z
      .array(email)
      .max(LIMITS.aliases)
      .optional()
      .describe('Their verified mail is from the person in its Reply-To.'),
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
