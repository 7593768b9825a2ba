import * as z from 'zod'
import { PROBLEM_TYPE, Problem } from './problem.ts'
import { flag, personReference } from './requests/fields.ts'
import { inboxAddress } from './requests/inboxes.ts'

// The pieces that routes are declared from.

export const content = <Schema extends z.ZodType>(schema: Schema) => ({
  'application/json': { schema },
})
export const body = <Schema extends z.ZodType>(schema: Schema, required = true) => ({
  required,
  content: content(schema),
})

export const problem = {
  default: { description: 'An error.', content: { [PROBLEM_TYPE]: { schema: Problem } } },
}
export const ok = <Schema extends z.ZodType>(schema: Schema) => ({
  200: { description: 'Done.', content: content(schema) },
  ...problem,
})
export const created = <Schema extends z.ZodType>(schema: Schema) => ({
  201: { description: 'Created.', content: content(schema) },
  ...problem,
})
export const erased = { 204: { description: 'Done.' }, ...problem }
export const erasedInSteps = {
  202: { description: 'Too much for one request. The sweep finishes it, and so does a repeat.' },
  ...erased,
}
export const bytes = (type: string) => ({
  200: {
    description: 'The bytes.',
    content: { [type]: { schema: { type: 'string', format: 'binary' } as const } },
  },
  ...problem,
})

export const next = z.string().nullable().describe('The `cursor` of the next page.')
export const idempotent = z.object({
  'idempotency-key': z
    .string()
    .optional()
    .describe('For 24 hours, a repeat gets the first answer.'),
})

export const byId = z.object({ id: z.string().toLowerCase() })
export const byConversation = z.object({ id: z.string().describe('Its id, or `external:ID`.') })
export const byMessage = byConversation.extend({
  n: z.string().meta({ example: '2', description: '`2` or `<id>.2`' }),
})
export const byParticipant = byConversation.extend({ email: personReference })
export const byEmail = z.object({ email: personReference })
export const byAddress = z.object({ address: inboxAddress })
export const viewer = personReference
  .optional()
  .describe('Gives only what this participant may see.')
export const html = flag.optional().describe('Adds `html` to each message.')
