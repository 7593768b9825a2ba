import * as z from 'zod'
import { LIMITS } from '../../limits.ts'
import { oneLine } from '../../mail/clean-text.ts'
import { readMailbox } from '../../mail/read-mailbox.ts'
import type { NamedPerson } from '../../vocabulary.ts'
import { email, externalId, externalIdIn, language, NOT_AN_ADDRESS, orIssue } from './fields.ts'

const name = z.string().max(200).transform(oneLine).meta({ example: 'Ann' })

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

export const people = z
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
