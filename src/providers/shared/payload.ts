import type * as z from 'zod'
import { readRequestBody } from '../../lib/bytes.ts'
import { formatBytes, LIMITS } from '../../limits.ts'

/** A body that no retry can fix. The message names what is wrong, and holds none of the body. */
export class MalformedPayload extends Error {
  override readonly name = 'MalformedPayload'
}

export class OversizePayload extends Error {
  override readonly name = 'OversizePayload'

  constructor(limit: number) {
    super(`A request may have at most ${formatBytes(limit)}.`)
  }
}

export async function readBody(request: Request): Promise<Uint8Array> {
  const bytes = await readRequestBody(request, LIMITS.requestBytes)
  if (!bytes) throw new OversizePayload(LIMITS.requestBytes)
  return bytes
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
