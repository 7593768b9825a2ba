import type { Config } from '../config/index.ts'
import { isoTime } from '../lib/time.ts'
import { cleanText } from '../mail/clean-text.ts'
import { safeContentType, safeFilename, shortFilename } from '../mail/file-policy.ts'
import type { MailFile } from '../mail/types.ts'
import { memberWithEmail, participantAt, type State } from '../store/conversations.ts'
import type { InboundRow, MessageRow, PersonRow } from '../store/schema.ts'
import { applicationView } from './conversation.ts'
import type { ReviewData } from './events.ts'

interface Candidate {
  via: MessageRow['via']
  sender: { email: string }
  subject?: string | undefined
  text: string
  quoted?: string | null | undefined
  files: MailFile[]
  inbound: InboundRow
}

/** What the reviewer is shown. `safe` clears words of secrets, as posting would. */
export function reviewData(
  config: Config,
  state: State | undefined,
  { via, sender, subject, text, quoted, files, inbound }: Candidate,
  person: PersonRow | undefined,
  safe: (text: string) => string,
): ReviewData {
  const author = (state && memberWithEmail(state, sender.email)) ?? person
  const emailAt = (position: number): string[] | string =>
    (state && participantAt(state, position)?.email) ?? []
  return {
    conversation: state ? applicationView(config, state).conversation : null,
    message: {
      inbound: inbound.id,
      inbox: inbound.inbox,
      created: isoTime(inbound.received),
      sender: sender.email,
      sender_name: author?.name ?? null,
      sender_external_id: author?.externalId ?? null,
      kind: 'message',
      audience: inbound.audience?.flatMap(emailAt).sort() ?? null,
      via,
      subject: subject ? safe(subject) : null,
      text: safe(cleanText(text)),
      quoted: quoted ? safe(cleanText(quoted)) : null,
      attachments: files.map(({ filename, contentType, content }) => ({
        filename: shortFilename(safe(safeFilename(filename))),
        content_type: safeContentType(contentType),
        size: content.length,
      })),
    },
  }
}
