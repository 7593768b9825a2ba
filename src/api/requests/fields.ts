import * as z from 'zod'
import { locale } from '../../config/fields.ts'
import { normaliseAddress } from '../../mail/addresses.ts'
import { oneLine } from '../../mail/clean-text.ts'
import { readCursor } from '../../store/cursor.ts'

// This folder is what the application may send, and this file the fields that all of it shares.
// Bodies are strict: a mistyped field is an error, not a silent loss.

/** A transform that fails with `message` where `read` finds nothing. */
export const orIssue =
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

export const NOT_AN_ADDRESS = 'is not an email address such as ann@example.com'

export const email = z
  .string()
  .max(320)
  .transform(orIssue(normaliseAddress, NOT_AN_ADDRESS))
  .meta({ example: 'ann@example.com' })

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

export const externalId = z
  .union([z.string().trim().min(1).max(255), z.int().transform(String)], {
    error: 'must be a text of 1 to 255 characters',
  })
  .refine((id) => oneLine(id) === id, 'may not hold control characters')
  .meta({ example: 'user-17' })

export const language = locale.meta({ example: 'de' })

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
