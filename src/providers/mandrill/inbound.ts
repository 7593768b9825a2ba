import * as z from 'zod'
import { rebuildMime } from '../../mail/compose/rebuild.ts'
import { streamForm } from '../shared/form-stream.ts'
import { headerMap } from '../shared/header-map.ts'
import { intactRaw } from '../shared/intact-raw.ts'
import { bodyText, jsonBytes, jsonText, readJson, remark } from '../shared/json.ts'
import { checked, MalformedPayload } from '../shared/payload.ts'
import { spamByScore } from '../shared/spam.ts'
import type { BatchHook } from '../types.ts'
import { startCheck } from './signature.ts'
import { BatchSplitter } from './splitter.ts'

const FIELD = 'mandrill_events'

const entrySchema = z.object({ event: remark, msg: z.unknown().optional() })

const fileSchema = z.object({
  name: remark,
  type: remark,
  content: jsonBytes,
  base64: z.boolean().optional(),
})
const filesSchema = z
  .record(z.string(), fileSchema.optional().catch(undefined))
  .transform((files) => Object.values(files).filter((file) => file !== undefined))
  .catch([])

const messageSchema = z.object({
  email: jsonText.pipe(z.string().trim().min(1)),
  raw_msg: jsonBytes.nullish(),
  headers: headerMap.catch([]),
  text: bodyText,
  html: bodyText,
  attachments: filesSchema,
  images: filesSchema,
  spam_report: z.object({ score: spamByScore }).optional().catch(undefined),
})

/** No verdict on the sender is passed on: Mandrill names no envelope sender or signing domain. */
export const inbound: BatchHook = {
  signature: { setting: 'MANDRILL_WEBHOOK_KEY' },

  async split(request, config, keep) {
    const key = config.MANDRILL_WEBHOOK_KEY
    const given = request.headers.get('X-Mandrill-Signature')
    if (key && !given) return 'invalid'
    const check = key && given ? startCheck(given, key, config) : undefined
    let splitter: BatchSplitter | undefined
    for await (const piece of streamForm(request, config)) {
      check?.update(piece)
      if (piece.name !== FIELD) continue
      splitter ??= new BatchSplitter(Number(request.headers.get('Content-Length')) || 0)
      for (const entry of splitter.write(piece.content)) await keep(entry)
    }
    if (check && !check.isValid()) return 'invalid'
    if (!splitter) throw new MalformedPayload(`the form has no field ${FIELD}`)
    splitter.end()
    return 'valid'
  },

  readEntry({ json, cut }) {
    const { event, msg } = checked(entrySchema, readJson(json, 'the entry'), 'the entry')
    if (event !== 'inbound' || !msg) return undefined
    const message = checked(messageSchema, msg, 'the mail')
    // Fields that were cut off are no better than a raw mail that has lost some letters.
    const text = cut.raw || cut.repeats ? undefined : message.text?.content
    const intact = intactRaw(message.raw_msg, text)
    const raw = intact ?? rebuild(message)
    if (!raw) throw new MalformedPayload('the mail has neither raw_msg nor headers')
    const isCut = (intact ? cut.raw : cut.repeats) || undefined
    return { recipients: [message.email], raw, isCut, isSpam: message.spam_report?.score }
  },
}

function rebuild(message: z.output<typeof messageSchema>): Uint8Array | undefined {
  const { headers, text, html, attachments, images } = message
  if (headers.length === 0) return message.raw_msg ?? undefined
  const files = [...attachments, ...images].map(({ name, type = '', content, base64 }) => ({
    filename: name,
    contentType: type,
    content,
    // Images never have the flag, and other files may lack it.
    base64: base64 ?? !type.startsWith('text/'),
  }))
  return rebuildMime({ headers, text, html, files })
}
