import type * as z from 'zod'

/** The text as JSON of that shape, if it is. */
export function jsonAs<T>(text: string, shape: z.ZodType<T>): T | undefined {
  try {
    return shape.parse(JSON.parse(text))
  } catch {
    return undefined
  }
}
