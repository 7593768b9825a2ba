import { en } from '../languages/en.ts'
import { say } from '../languages/format.ts'
import { formatBytes, LIMITS } from '../limits.ts'
import type { MailFile } from './types.ts'

export interface FilePolicy {
  MAX_ATTACHMENT_BYTES: number
  ALLOWED_ATTACHMENTS: string[]
  BLOCKED_ATTACHMENTS: string[]
}

const MAX_STORED_NAME = 1000
const MAX_SHOWN_NAME = 200
const SHOWN_ENDING = 20

/** A name with no folder and none of the characters that disguise an extension, or ''. */
export function cleanFilename(given: string): string {
  const name = given
    .slice(Math.max(given.lastIndexOf('/'), given.lastIndexOf('\\')) + 1)
    .toWellFormed()
    // A direction override can make "fdp.exe" read as "exe.pdf".
    .replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, '')
    .trim()
  return /^\.*$/.test(name) ? '' : name
}

/**
 * The name to store. It is never cut, because masking would not know half an address: one that is
 * far longer than any file system allows keeps only its extension.
 */
export function safeFilename(given: string): string {
  const name = cleanFilename(given)
  if (name && name.length <= MAX_STORED_NAME) return name
  return `attachment${/\.\w{1,15}$/.exec(name)?.[0] ?? ''}`
}

/** The name to show. Whatever must be masked in it is masked first. */
export function shortFilename(name: string): string {
  if (name.length <= MAX_SHOWN_NAME) return name
  const start = name.slice(0, MAX_SHOWN_NAME - SHOWN_ENDING - 1)
  return `${start}…${name.slice(-SHOWN_ENDING)}`.replace(/\p{Surrogate}/gu, '')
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
  if (accepted >= LIMITS.attachments) return say(en.reasons.count, { limit: LIMITS.attachments })
  if (file.content.length > MAX_ATTACHMENT_BYTES) {
    return say(en.reasons.size, { limit: formatBytes(MAX_ATTACHMENT_BYTES) })
  }
  const isAllowed = ALLOWED_ATTACHMENTS.length === 0 || isListed(ALLOWED_ATTACHMENTS, file)
  return isAllowed && !isListed(BLOCKED_ATTACHMENTS, file) ? undefined : en.reasons.type
}
