import * as z from 'zod'
import type { Config } from '../../config/index.ts'
import { LIMITS } from '../../limits.ts'
import { encodeText } from '../../mail/compose/headers.ts'
import { type FilePart, rebuildMime, withHeadersRestored } from '../../mail/compose/rebuild.ts'
import { headerMap } from '../shared/header-map.ts'
import { bodyText, jsonOf, jsonText, listOf, remark } from '../shared/json.ts'
import { checked } from '../shared/payload.ts'
import { spamByHeader } from '../shared/spam.ts'
import type { HookMail, InboundHook } from '../types.ts'
import { askResend, download } from './api.ts'
import { signature } from './signature.ts'

const addresses = listOf(jsonText).catch([])
const link = jsonText.pipe(z.url({ protocol: /^https?$/ }))

const eventSchema = z.object({ type: z.string(), data: z.unknown() })

const noticeSchema = z.object({
  email_id: z.string().regex(/^[\w-]{1,100}$/),
  received_for: addresses,
  to: addresses,
  cc: addresses,
  bcc: addresses,
})

const mailSchema = z.object({
  raw: z.object({ download_url: link }).nullish(),
  from: remark,
  subject: remark,
  message_id: remark,
  headers: headerMap.catch([]),
  text: bodyText,
  html: bodyText,
  attachments: z.array(z.unknown()).nullish(),
})

const filesSchema = z.object({
  data: z.array(
    z.object({ filename: remark, content_type: remark, content_id: remark, download_url: link }),
  ),
})

/** Resend receives through Amazon SES, which writes these. */
const SPAM_MARK = /^X-SES-(Spam|Virus)-Verdict: *FAIL/im
/** The most that Resend lists at once, and more than a message holds. */
const FILES_LISTED = 100

type Notice = z.output<typeof noticeSchema>
type Content = Pick<HookMail, 'raw' | 'isCut'>

/** The call only says that a mail has come, and names no envelope sender and no verdict. */
export const inbound: InboundHook = {
  signature,
  async read(request) {
    const { config } = request
    const { type, data } = checked(eventSchema, jsonOf(request), 'the event')
    if (type !== 'email.received') return []
    const notice = checked(noticeSchema, data, 'the event’s data')
    const content = await fetchMail(config, `/emails/receiving/${notice.email_id}`)
    const isSpam = spamByHeader(content.raw, SPAM_MARK)
    return [{ ...content, recipients: recipientsOf(notice, config), isSpam }]
  },
}

/** `received_for` is nearest to an envelope. The headers also name people at other domains. */
function recipientsOf({ received_for, to, cc, bcc }: Notice, { MAIL_DOMAIN }: Config): string[] {
  const lists = [received_for, [...to, ...cc, ...bcc]].map((list) =>
    list.map((mailbox) => (/<([^<>]*)>\s*$/.exec(mailbox)?.[1] ?? mailbox).trim().toLowerCase()),
  )
  const ours = lists.map((list) => list.filter((address) => address.endsWith(`@${MAIL_DOMAIN}`)))
  // Mail for none of our addresses is logged under the first that it names.
  return ours.find(({ length }) => length > 0) ?? lists.flat().slice(0, 1)
}

async function fetchMail(config: Config, path: string): Promise<Content> {
  // Without `cid`, every inline picture would come inside the HTML.
  const mail = await askResend(config, `${path}?html_format=cid`, mailSchema)
  if (!mail) return { raw: rebuildMime({ headers: [], files: [] }), isCut: true }

  const raw = mail.raw && (await download(mail.raw.download_url, LIMITS.mailBytes))
  if (raw?.length) return { raw }

  const headers = withHeadersRestored(mail.headers, {
    From: mail.from,
    Subject: encodeText(mail.subject ?? ''),
    'Message-ID': mail.message_id,
  })
  const parts = { headers, text: mail.text, html: mail.html, files: [] }
  const tooLarge = (): Content => ({ raw: rebuildMime(parts), isCut: true })
  if (mail.raw && !raw) return tooLarge()
  const files = mail.attachments?.length === 0 ? [] : await fetchFiles(config, path)
  return files ? { raw: rebuildMime({ ...parts, files }) } : tooLarge()
}

/** The mail's files, or nothing if they are more than a mail may hold. */
async function fetchFiles(config: Config, path: string): Promise<FilePart[] | undefined> {
  const listed = await askResend(config, `${path}/attachments?limit=${FILES_LISTED}`, filesSchema)
  if (!listed) return undefined
  const files: FilePart[] = []
  let room: number = LIMITS.mailBytes
  for (const { filename, content_type, content_id, download_url } of listed.data) {
    const content = await download(download_url, room)
    if (!content) return undefined
    files.push({ filename, contentType: content_type, contentId: content_id, content })
    room -= content.length
  }
  return files
}
