import { html as markup } from 'hono/html'
import * as z from 'zod'
import type { Config } from '../../config/index.ts'
import { concat, utf8 } from '../../lib/bytes.ts'
import { LIMITS } from '../../limits.ts'
import { oneLine } from '../../mail/clean-text.ts'
import {
  type BodyText,
  type FilePart,
  type MailParts,
  rebuildMime,
} from '../../mail/compose/rebuild.ts'
import { parseMail } from '../../mail/parse/index.ts'
import { headerMap } from '../shared/header-map.ts'
import { bodyText, jsonBytes, listOf, remark } from '../shared/json.ts'
import { checked } from '../shared/payload.ts'
import type { HookRequest } from '../types.ts'
import { fetchStoredFile } from './stored-files.ts'

const attachmentSchema = z.object({
  file_name: remark,
  content_type: remark,
  content_id: remark,
  /** One of these three: base64, a multipart upload, or a link to the operator's store. */
  content: jsonBytes.nullish(),
  bytes: jsonBytes.nullish(),
  url: remark,
})

const mailSchema = z.object({
  headers: headerMap,
  plain: bodyText,
  html: bodyText,
  attachments: listOf(attachmentSchema).nullish(),
})

type Attachment = z.output<typeof attachmentSchema>

/** Room for headers and boundaries, so that fetched files never take a mail over the limit. */
const FRAME_BYTES = 1024 * 1024

/** The mail that the normalised JSON or multipart format describes, as MIME. */
export function rebuildNormalised(tree: unknown, request: HookRequest): Promise<Uint8Array> {
  const { headers, plain, html, attachments } = checked(mailSchema, tree, 'the mail')
  const parts: MailParts = {
    headers: headers.map(([name, value]) => [name.replaceAll('_', '-'), value]),
    text: plain,
    html,
    files: [],
  }
  return rebuildWith(parts, attachments ?? [], request)
}

/** A raw `message`, with the files that CloudMailin took out of it and put in the operator's store. */
export async function withStoredFiles(
  message: Uint8Array,
  tree: unknown,
  request: HookRequest,
): Promise<Uint8Array> {
  const listed = mailSchema.pick({ attachments: true }).safeParse(tree).data?.attachments ?? []
  const stored = listed.filter(({ url }) => url)
  if (stored.length === 0 || message.length > LIMITS.mailBytes) return message

  const { headers, text, html, files, unreadable } = await parseMail(message)
  const kept = files.filter(({ content }) => content.length > 0)
  const missing = stored.filter((file) => !kept.some(({ filename }) => filename === file.file_name))
  // The bytes stay as they came wherever they can, since DKIM is verified on them.
  if (unreadable || missing.length === 0) return message
  const parts: MailParts = {
    // The parser has undone what the body's type said, such as format=flowed.
    headers: headers.flatMap(({ name, value }) =>
      name === 'content-type' && /^\s*text/i.test(value) ? [] : [[name, value]],
    ),
    text: text ? { content: utf8(text) } : undefined,
    html: html ? { content: utf8(html) } : undefined,
    files: kept,
  }
  return rebuildWith(parts, missing, request)
}

async function rebuildWith(
  { headers, text, html, files: present }: MailParts,
  attachments: Attachment[],
  { body, config }: HookRequest,
): Promise<Uint8Array> {
  const room = LIMITS.mailBytes - body.length - FRAME_BYTES
  const { files, links } = await gatherFiles(attachments, room, config)
  const linksAsText = links.map((link) => `${link}\n\n`).join('')
  const linksAsHtml = String(await markup`${links.map((link) => markup`<p>${link}</p>`)}`)
  return rebuildMime({
    headers,
    // Links go above the text: below it, they would be cut off with the quoted original.
    text: text?.content.length || !html?.content.length ? prefixed(linksAsText, text) : undefined,
    html: html?.content.length ? prefixed(linksAsHtml, html) : undefined,
    files: [...present, ...files],
  })
}

const prefixed = (prefix: string, body?: BodyText): BodyText | undefined =>
  prefix ? { content: concat([utf8(prefix), body?.content ?? new Uint8Array()]) } : body

async function gatherFiles(
  attachments: Attachment[],
  room: number,
  config: Config,
): Promise<{ files: FilePart[]; links: string[] }> {
  const files: FilePart[] = []
  const links: string[] = []
  for (const { file_name, content_type, content_id, content, bytes, url } of attachments) {
    const details = { filename: file_name, contentType: content_type, contentId: content_id }
    if (!url) {
      files.push({ ...details, content: content ?? bytes ?? new Uint8Array(), base64: !bytes })
      continue
    }
    const mayFetch = files.length < LIMITS.attachments
    const fetched = mayFetch ? await fetchStoredFile(url, room, config) : undefined
    if (fetched) files.push({ ...details, content: fetched })
    else links.push(oneLine(`${file_name || 'Attachment'}: ${url}`))
    room -= fetched?.length ?? 0
  }
  return { files, links }
}
