import * as z from 'zod'
import { fromUtf8, utf8 } from '../../lib/bytes.ts'
import { parseLargeJson } from '../../lib/large-json.ts'
import type { BodyText } from '../../mail/compose/rebuild.ts'
import type { HookRequest } from '../types.ts'
import { checkShape } from './json-shape.ts'
import { MalformedPayload } from './payload.ts'

/** A string in what `readJson` gives, as text. */
export const jsonText = z.union([z.string(), z.instanceof(Uint8Array).transform(fromUtf8)])

/** A string in what `readJson` gives, as UTF-8. */
export const jsonBytes = z.union([
  z.string().transform(utf8),
  z.custom<Uint8Array>((value) => value instanceof Uint8Array),
])

/** Text that only explains: if it is missing or odd, the rest is still worth having. */
export const remark = jsonText.optional().catch(undefined)

/** A list without its malformed entries, which must not cost the others. Not all may be so. */
export const listOf = <Schema extends z.ZodType>(entry: Schema) =>
  z
    .array(entry.optional().catch(undefined))
    .refine((entries) => entries.length === 0 || entries.some((each) => each !== undefined))
    .transform((entries) => entries.filter((each) => each !== undefined))

/** A mail's text or HTML, where the provider gives one. */
export const bodyText = jsonBytes
  .nullish()
  .transform((content): BodyText | undefined => (content ? { content } : undefined))

/** Reading overwrites the body, so a signature check and a reader share one result. */
const bodies = new WeakMap<HookRequest, unknown>()

export function jsonOf(request: HookRequest): unknown {
  if (!bodies.has(request)) bodies.set(request, readJson(request.body, 'the body'))
  return bodies.get(request)
}

/** Parses JSON, giving each long string as a view of `bytes`, which is overwritten. */
export function readJson(bytes: Uint8Array, what: string): unknown {
  checkShape(bytes, what)
  try {
    return parseLargeJson(bytes, fromUtf8, (_key, text) => text)
  } catch (error) {
    throw new MalformedPayload(error instanceof RangeError ? error.message : `${what} is not JSON`)
  }
}
