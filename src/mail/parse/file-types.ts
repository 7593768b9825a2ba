import { getMimeType } from 'hono/utils/mime'
import { cleanFilename, safeContentType } from '../file-policy.ts'
import type { MailFile } from '../types.ts'
import { defaultName } from './filename.ts'

/** Types that are common in mail and that Hono's table, made for the web, lacks. */
const MAIL_TYPES = new Map([
  ['doc', 'application/msword'],
  ['docx', 'application/vnd.openxmlformats-officedocument.wordprocessingml.document'],
  ['eml', 'message/rfc822'],
  ['heic', 'image/heic'],
  ['mov', 'video/quicktime'],
  ['ppt', 'application/vnd.ms-powerpoint'],
  ['pptx', 'application/vnd.openxmlformats-officedocument.presentationml.presentation'],
  ['vcf', 'text/vcard'],
  ['xls', 'application/vnd.ms-excel'],
  ['xlsx', 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet'],
])

/** A file out of a wrapping, which may give it no type or no name. */
export function namedFile(given: string, content: Uint8Array, declaredType?: string): MailFile {
  const name = cleanFilename(given).normalize()
  const extension = /\.([a-z\d]{1,5})$/.exec(name.toLowerCase())?.[1] ?? ''
  const contentType = safeContentType(
    declaredType || MAIL_TYPES.get(extension) || getMimeType(`.${extension}`),
  )
  return { filename: name || defaultName(contentType), contentType, content }
}
