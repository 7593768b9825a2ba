import * as z from 'zod'
import { log } from '../../lib/log.ts'
import { rebuildMime } from '../../mail/compose/rebuild.ts'
import { formOf } from '../shared/form.ts'
import { headerMap } from '../shared/header-map.ts'
import { intactRaw } from '../shared/intact-raw.ts'
import { bodyText, jsonBytes, jsonText, readJson, remark } from '../shared/json.ts'
import { checked, MalformedPayload } from '../shared/payload.ts'
import type { HookMail, InboundHook } from '../types.ts'
import { signature } from './signature.ts'

const FIELD = 'mandrill_events'

const batchSchema = z.array(z.object({ event: remark, msg: z.unknown().optional() }))

const fileSchema = z.object({
  name: remark,
  type: remark,
  content: jsonBytes,
  base64: z.boolean().optional(),
})
const filesSchema = z.record(z.string(), fileSchema).catch({})

const messageSchema = z.object({
  email: jsonText.pipe(z.string().trim().min(1)),
  raw_msg: jsonBytes.nullish(),
  headers: headerMap.catch([]),
  text: bodyText,
  html: bodyText,
  attachments: filesSchema,
  images: filesSchema,
})

/** No verdict is passed on: Mandrill names neither the envelope sender nor the signing domain. */
export const inbound: InboundHook = {
  signature,
  read(request) {
    const json = formOf(request).bytes(FIELD)
    if (!json) throw new MalformedPayload(`the form has no field ${FIELD}`)
    return checked(batchSchema, readJson(json, FIELD), FIELD)
      .filter(({ event, msg }) => event === 'inbound' && msg)
      .flatMap(({ msg }) => toMail(msg))
  },
}

function toMail(msg: unknown): HookMail | [] {
  const message = messageSchema.safeParse(msg).data
  const raw = message && (intactRaw(message.raw_msg, message.text?.content) ?? rebuild(message))
  if (raw) return { recipients: [message.email], raw }
  // Refusing the batch would lose the other mails in it.
  log('error', 'hook.entry-skipped', { provider: 'mandrill' })
  return []
}

function rebuild(message: z.output<typeof messageSchema>): Uint8Array | undefined {
  const { headers, text, html, attachments, images } = message
  if (headers.length === 0) return message.raw_msg ?? undefined
  const files = [...Object.values(attachments), ...Object.values(images)].map(
    ({ name, type = '', content, base64 }) => ({
      filename: name,
      contentType: type,
      content,
      // Images never have the flag, and other files may lack it.
      base64: base64 ?? !type.startsWith('text/'),
    }),
  )
  return rebuildMime({ headers, text, html, files })
}
