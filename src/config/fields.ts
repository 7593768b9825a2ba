import * as z from 'zod'

// The kinds of value that a setting can have.

export const text = z.string({ error: 'is missing' })
export const httpUrl = z.url({
  protocol: /^https?$/,
  error: ({ input }) => (input === undefined ? 'is missing' : 'must be an http or https URL'),
})
export const baseUrl = httpUrl.transform((url) => url.replace(/\/+$/, ''))
export const whole = z.coerce.number({ error: 'must be a number' }).int().positive()
export const choice = <const T extends readonly [string, ...string[]]>(values: T) =>
  text.toLowerCase().pipe(z.enum(values, { error: `must be one of ${values.join(', ')}` }))
export const words = (list: string): string[] => list.split(/[\s,]+/).filter(Boolean)
export const typeList = text.toLowerCase().transform(words)

/** A comma-separated list, so that a secret can be rotated. The first is the current one. */
export const secrets = (each: z.ZodString) =>
  text
    .transform((list) => list.split(',').flatMap((secret) => secret.trim() || []))
    .pipe(z.tuple([each], each, { error: 'is missing' }))
export const atLeast = (length: number): z.ZodString =>
  text.min(length, `must have at least ${length} characters`)

/** A language tag in its usual spelling: `pt_br` becomes `pt-BR`. */
export const locale = text.max(35).transform((given, context) => {
  try {
    return Intl.getCanonicalLocales(given.trim().replaceAll('_', '-'))[0] ?? z.NEVER
  } catch {
    context.addIssue({ code: 'custom', message: 'must be a language tag, such as de or pt-BR' })
    return z.NEVER
  }
})
