import * as z from 'zod'
import { fromUtf8, utf8 } from '../../lib/bytes.ts'
import { type BodyText, type HeaderPair, rebuildMime } from '../../mail/compose/rebuild.ts'
import { decodeText } from '../../mail/parse/charset.ts'
import type { AuthResults } from '../../mail/types.ts'
import { type Form, formOf, shortContent } from '../shared/form.ts'
import { jsonText, listOf, readJson, remark } from '../shared/json.ts'
import { checked, MalformedPayload } from '../shared/payload.ts'
import { spamByScore } from '../shared/spam.ts'
import type { InboundHook } from '../types.ts'
import { parseSignature } from './signature.ts'

const envelopeSchema = z.object({ to: listOf(jsonText), from: remark })
const charsetsSchema = z.record(z.string(), remark)
const fileInfoSchema = z.record(
  z.string(),
  z
    .object({ filename: remark, name: remark, type: remark, 'content-id': remark })
    .optional()
    .catch(undefined),
)

export const inbound: InboundHook = {
  signature: parseSignature,
  retriesOnly5xx: true,
  read(request) {
    const form = formOf(request)
    const { to, from } = checked(envelopeSchema, jsonField(form, 'envelope'), 'the field envelope')
    const raw = form.bytes('email') ?? rebuild(form)
    // The mail's text could hold a field with a lower score, so any copy counts.
    const scores = form.all('spam_score').map((field) => fromUtf8(shortContent(field)))
    const isSpam = scores.some((score) => spamByScore.parse(score)) || undefined
    return [{ recipients: to, from, raw, authResults: verdicts(form, from), isSpam }]
  },
}

function textField(form: Form, name: string, charset?: string): string | undefined {
  const [field] = form.all(name)
  return field && decodeText(shortContent(field), charset)
}

function jsonField(form: Form, name: string, charset?: string): unknown {
  const text = textField(form, name, charset)
  return text && readJson(utf8(text), `the field ${name}`)
}

/** A field that only describes others. The mail can be read without it. */
function hints<Schema extends z.ZodType>(
  schema: Schema,
  ...field: Parameters<typeof jsonField>
): z.output<Schema> | undefined {
  try {
    return schema.safeParse(jsonField(...field)).data
  } catch {
    return undefined
  }
}

function rebuild(form: Form): Uint8Array {
  const charsets = hints(charsetsSchema, form, 'charsets') ?? {}
  const head = textField(form, 'headers', charsets.headers ?? charsets.subject)
  if (!head) throw new MalformedPayload('the form has neither an email nor a headers field')
  const fileInfo = hints(fileInfoSchema, form, 'attachment-info', charsets.filename)
  const body = (name: string): BodyText | undefined => {
    const content = form.bytes(name)
    return content && { content, charset: charsets[name] }
  }
  const files = form.numbered('attachment').map(({ name, filename, contentType, content }) => {
    const info = fileInfo?.[name]
    return {
      filename: info?.filename || info?.name || filename,
      contentType: info?.type || contentType,
      contentId: info?.['content-id'],
      content,
    }
  })
  return rebuildMime({ headers: splitHeaders(head), text: body('text'), html: body('html'), files })
}

const splitHeaders = (head: string): HeaderPair[] =>
  head.split(/\n(?![ \t])/).flatMap((line): HeaderPair[] => {
    const colon = line.indexOf(':')
    return colon > 0 ? [[line.slice(0, colon).trimEnd(), line.slice(colon + 1)]] : []
  })

function verdicts(form: Form, envelopeSender = ''): AuthResults | undefined {
  // SendGrid's boundary never changes, so a second copy of a field may come from the mail's text.
  if (['envelope', 'SPF', 'dkim'].some((name) => form.all(name).length > 1)) return undefined
  const result = form.text('SPF')?.trim()
  const domain = /@([^@]+)$/.exec(envelopeSender)?.[1]
  return {
    spf: result && domain ? { result, domain } : undefined,
    dkim: dkimPasses(form.text('dkim') ?? ''),
  }
}

/**
 * Reads `{@a.example : pass, @b.example : pass}`. The domains are the sender's own text, and one
 * could spell out a whole entry. Its true result would follow and be no pass, so only the passes
 * after the last other entry count.
 */
function dkimPasses(field: string): AuthResults['dkim'] {
  const entries = /^\{(.*)\}$/s.exec(field.trim())?.[1]?.split(',') ?? []
  const domains = entries.map((entry) => /^[^@\s]*@([\w.-]+) ?: ?pass$/i.exec(entry.trim())?.[1])
  return domains
    .slice(domains.lastIndexOf(undefined) + 1)
    .map((domain = '') => ({ result: 'pass', domain }))
}
