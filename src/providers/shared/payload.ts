import type * as z from 'zod'

/** A body that no retry can mend. The message names what is wrong, and holds none of the body. */
export class MalformedPayload extends Error {
  override readonly name = 'MalformedPayload'
}

/** `value` as the schema reads it. `what` names it in the refusal. */
export function checked<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  what: string,
): z.output<Schema> {
  const result = schema.safeParse(value)
  if (result.success) return result.data
  const path = result.error.issues[0]?.path.slice(0, 2).join('.').slice(0, 60)
  throw new MalformedPayload(`${path ? `${path} in ${what}` : what} is missing or malformed`)
}
