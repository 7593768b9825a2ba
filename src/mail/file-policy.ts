import { formatBytes, LIMITS } from '../limits.ts'
import type { MailFile } from './types.ts'

export interface FilePolicy {
  MAX_ATTACHMENT_BYTES: number
  ALLOWED_ATTACHMENTS: string[]
  BLOCKED_ATTACHMENTS: string[]
}

const MAX_NAME = 200

/** A name with no folder, and none of the characters that disguise an extension. */
export function safeFilename(name: string): string {
  const base = name
    .toWellFormed()
    .replace(/^.*[/\\]/s, '')
    .replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '')
    .trim()
  if (base.length <= MAX_NAME) return base || 'attachment'
  // Cut where no address is split in two, since masking would not know the half that is left.
  const start = base.slice(0, MAX_NAME - 20).replace(/[\w.+%-]*@?[\w.-]*$/, '')
  return `${start.toWellFormed()}…${/\.\w{1,15}$/.exec(base)?.[0] ?? ''}`
}

export function safeContentType(type: string | undefined): string {
  const bare = type?.split(';')[0]?.trim().toLowerCase() ?? ''
  return /^[\w.+-]{1,100}\/[\w.+-]{1,100}$/.test(bare) ? bare : 'application/octet-stream'
}

/** An entry is a type (`application/pdf`), a family (`image/*`) or an extension (`pdf`, `.pdf`). */
function isListed(list: string[], { filename, contentType }: MailFile): boolean {
  // Windows drops trailing dots and spaces, so "setup.exe. " runs.
  const name = filename.toLowerCase().replace(/[. ]+$/, '')
  return list.some((entry) => {
    if (entry.endsWith('/*')) return contentType.startsWith(entry.slice(0, -1))
    if (entry.includes('/')) return contentType === entry
    return name.endsWith(`.${entry.replace(/^\*?\./, '')}`)
  })
}

/** Why a file may not join a message that has `accepted` files already, if it may not. */
export function fileRefusal(
  policy: FilePolicy,
  file: MailFile,
  accepted: number,
): string | undefined {
  const { MAX_ATTACHMENT_BYTES, ALLOWED_ATTACHMENTS, BLOCKED_ATTACHMENTS } = policy
  if (accepted >= LIMITS.attachments) return `a message holds at most ${LIMITS.attachments} files`
  if (file.content.length > MAX_ATTACHMENT_BYTES) {
    return `it is larger than ${formatBytes(MAX_ATTACHMENT_BYTES)}`
  }
  const isAllowed = ALLOWED_ATTACHMENTS.length === 0 || isListed(ALLOWED_ATTACHMENTS, file)
  return isAllowed && !isListed(BLOCKED_ATTACHMENTS, file)
    ? undefined
    : 'files of this type are not accepted'
}
