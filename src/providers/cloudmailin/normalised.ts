import { html as markup } from 'hono/html'
import * as z from 'zod'
import type { Config } from '../../config/index.ts'
import { concat, utf8 } from '../../lib/bytes.ts'
import { LIMITS } from '../../limits.ts'
import { oneLine } from '../../mail/clean-text.ts'
import { type BodyText, type FilePart, rebuildMime } from '../../mail/compose/rebuild.ts'
import { headerMap } from '../shared/header-map.ts'
import { bodyText, jsonBytes, remark } from '../shared/json.ts'
import { checked } from '../shared/payload.ts'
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
  attachments: z.array(attachmentSchema).nullish(),
})

/** Room for headers and boundaries, so that fetched files never take a mail over the limit. */
const FRAME_BYTES = 1024 * 1024

/** The mail that the normalised JSON or multipart format describes, as MIME. */
export async function rebuildNormalised(
  tree: unknown,
  requestBytes: number,
  config: Config,
): Promise<Uint8Array> {
  const { headers, plain, html, attachments } = checked(mailSchema, tree, 'the mail')
  const room = LIMITS.mailBytes - requestBytes - FRAME_BYTES
  const { files, links } = await gatherFiles(attachments ?? [], room, config)
  const linksAsText = links.map((link) => `${link}\n\n`).join('')
  const linksAsHtml = String(await markup`${links.map((link) => markup`<p>${link}</p>`)}`)
  return rebuildMime({
    headers: headers.map(([name, value]) => [name.replaceAll('_', '-'), value]),
    // Links go above the text: below it, they would be cut off with the quoted original.
    text: plain?.content.length || !html?.content.length ? prefixed(linksAsText, plain) : undefined,
    html: html?.content.length ? prefixed(linksAsHtml, html) : undefined,
    files,
  })
}

const prefixed = (prefix: string, body?: BodyText): BodyText | undefined =>
  prefix ? { content: concat([utf8(prefix), body?.content ?? new Uint8Array()]) } : body

async function gatherFiles(
  attachments: z.output<typeof attachmentSchema>[],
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
