import { getMultipartBoundary, parseMultipartStream } from '@remix-run/multipart-parser'
import type * as z from 'zod'
import type { Config } from '../config/index.ts'
import { fromUtf8, readRequestBody } from '../lib/bytes.ts'
import { formatBytes, LIMITS } from '../limits.ts'
import type { MailFile } from '../mail/types.ts'
import { Form, formOf } from '../providers/shared/form.ts'
import { MalformedPayload } from '../providers/shared/payload.ts'
import { Refusal } from '../refusal.ts'

/** For a form with no message in it. */
export const SHORT_FORM_BYTES = 16 * 1024

/** Well over the text limit, so that a text which is refused can be handed back whole. */
const FIELD_BYTES = 4 * LIMITS.textBytes

/** The body is held once; the form's fields are views of it. */
export async function readForm(request: Request, config: Config, limit: number): Promise<Form> {
  const { url, headers } = request
  const body = await readRequestBody(request, limit)
  if (!body) {
    throw new Refusal('too-large', `At most ${formatBytes(limit)} can be sent at once.`)
  }
  try {
    return body.length > 0 ? formOf({ url: new URL(url), headers, body, config }) : new Form([])
  } catch (error) {
    if (!(error instanceof MalformedPayload)) throw error
    throw new Refusal('invalid', 'The form could not be read.')
  }
}

/** One text field from the start of an upload that is too large to read. */
export async function rescueField({ headers, body }: Request, name: string): Promise<string> {
  const boundary = getMultipartBoundary(headers.get('content-type') ?? '')
  if (!body || !boundary) return ''
  try {
    for await (const part of parseMultipartStream(body, { boundary, maxTotalSize: FIELD_BYTES })) {
      if (part.name === name) return part.text
    }
  } catch {
    // The caller already has a refusal to show.
  }
  return ''
}

export function textOf(form: Form, name: string): string {
  const bytes = form.bytes(name) ?? new Uint8Array()
  if (bytes.length <= FIELD_BYTES) return fromUtf8(bytes)
  throw new Refusal('too-large', `A text may be at most ${formatBytes(LIMITS.textBytes)}.`)
}

/** A file input that was left empty still sends a part, with no name. */
export const filesOf = (form: Form, name: string): MailFile[] =>
  form
    .all(name)
    .flatMap(({ filename, contentType = '', content }) =>
      filename ? { filename, contentType, content } : [],
    )

/** Refuses with the first issue, naming its field. */
export function checked<Schema extends z.ZodType>(
  schema: Schema,
  values: unknown,
): z.output<Schema> {
  const { data, error } = schema.safeParse(values)
  const [issue] = error?.issues ?? []
  if (issue) throw new Refusal('invalid', `${String(issue.path[0] ?? 'form')}: ${issue.message}`)
  return data as z.output<Schema>
}

/** The text fields that a schema names, checked by it. An empty field counts as absent. */
export function fieldsOf<Schema extends z.ZodObject>(form: Form, schema: Schema): z.output<Schema> {
  const entries = Object.keys(schema.shape).map((name) => [name, textOf(form, name) || undefined])
  return checked(schema, Object.fromEntries(entries))
}
