import type { Config } from '../config.ts'
import type { NewMessage } from '../conversation/posting.ts'
import { LIMITS } from '../limits.ts'
import { cutText } from '../mail/clean-text.ts'
import { extractReply, plainBody } from '../mail/reply/index.ts'
import type { ParsedMail } from '../mail/types.ts'
import type { InboundRow } from '../store/schema.ts'

/** What a mail says that is new. A first mail quotes nothing of ours, and may be only a subject. */
export function newText(config: Config, mail: ParsedMail, quotable: string[] | undefined): string {
  if (!quotable) return plainBody(mail).trim() || (mail.files.length > 0 ? '' : mail.subject)
  const { MAIL_DOMAIN: mailDomain, PUBLIC_URL: publicUrl, APP_NAME: appName } = config
  return extractReply(mail, { mailDomain, publicUrl, appName, sent: quotable })
}

export const toMessage = (
  mail: ParsedMail,
  text: string,
  author: string,
  inbound: InboundRow,
): NewMessage => ({
  via: 'mail',
  sender: { email: author },
  mayJoin: false,
  subject: cutText(mail.subject, LIMITS.subjectLength),
  // The conversation makes the final cut, after it has removed secrets; this one bounds the call.
  text: cutText(text, 2 * LIMITS.textBytes),
  truncated: mail.overlong,
  files: mail.files,
  inbound,
})
