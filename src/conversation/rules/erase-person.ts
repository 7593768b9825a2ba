import { sql } from 'drizzle-orm'
import { randomId } from '../../lib/crypto.ts'
import { hideAddresses } from '../../mail/privacy/mask.ts'
import { deleteObjects } from '../../store/bucket.ts'
import { addressesOf } from '../../store/conversations.ts'
import { blankInbound, deleteInbound, sentBy, sentTo } from '../../store/inbound.ts'
import { deleteKeptMail } from '../../store/mailbox.ts'
import { messagePages, readMessage, rewriteMessage, tombstoneWrites } from '../../store/messages.ts'
import { jobPrefix } from '../../store/outbox.ts'
import { blankReceipts } from '../../store/receipts.ts'
import type { MessageRow, ParticipantRow } from '../../store/schema.ts'
import { commit, type Write } from '../../store/store.ts'
import type { Draft } from '../draft.ts'

const ERASED = '[erased]'

/** How much of the person's latest text is remembered, to find it quoted in later messages. */
const QUOTABLE_CHARACTERS = 512 * 1024

/**
 * Removes a person from this conversation. Their address leaves their row last, so that a try
 * which fails half-way is found and finished by the next.
 */
export async function erasePerson(draft: Draft, { email }: { email: string }): Promise<void> {
  const { store } = draft.services
  const { id, subject, metadata, link } = draft.conversation
  const person = draft.participants.find((participant) => participant.email === email)
  const addresses = person ? addressesOf(person) : [email]
  const hide = (text: string): string => hideAddresses(text, addresses, ERASED)

  await deleteKeptMail(store, jobPrefix(id))
  await deleteInbound(store, sql`${sentTo(id)} and ${sentBy(addresses)}`)
  const hasIt = ({ aliases }: ParticipantRow): boolean => aliases.includes(email)
  // The others' raw mail quotes the notifications that they answered.
  if (person || draft.participants.some(hasIt)) await blankInbound(store, sentTo(id))
  await eraseMessages(draft, person?.position, hide)

  const first = await readMessage(store, id, 1)
  const wroteSubject = first?.via === 'mail' && first.sender === person?.position
  draft.update({
    subject: wroteSubject ? null : subject && hide(subject),
    link: link && hide(link) === link ? link : null,
    metadata: JSON.parse(JSON.stringify(metadata), (_key, value: unknown) =>
      typeof value === 'string' ? hide(value) : value,
    ),
  })
  for (const { position, name, aliases } of draft.participants) {
    draft.updateParticipant(
      position,
      position === person?.position
        ? { email: null, name: null, aliases: [], removed: true, token: randomId() }
        : { name: name && hide(name), aliases: aliases.filter((alias) => alias !== email) },
    )
  }
  draft.writes.push(blankReceipts(store, id))
}

/** Empties the person's messages, and takes their address and quoted lines out of the others'. */
async function eraseMessages(
  draft: Draft,
  position: number | undefined,
  hide: (text: string) => string,
): Promise<void> {
  const { store } = draft.services
  const { id, messageCount } = draft.conversation
  const pages = (): AsyncGenerator<MessageRow[]> => messagePages(store, id, 0, messageCount)

  // Quotes go first: once the originals are gone, nothing could find them.
  let theirs = ''
  for await (const page of pages()) {
    const writes: Write[] = []
    for (const message of page) {
      if (message.sender === position) {
        theirs = `${theirs} ${squeeze(message.text)}`.slice(-QUOTABLE_CHARACTERS)
        continue
      }
      const { text, attachments, omitted } = message
      const named = <File extends { filename: string }>(file: File): File => ({
        ...file,
        filename: hide(file.filename),
      })
      const cleaned = {
        text: hide(withoutQuotesOf(theirs, text)),
        attachments: attachments.map(named),
        omitted: omitted.map(named),
      }
      if (JSON.stringify(cleaned) !== JSON.stringify({ text, attachments, omitted })) {
        writes.push(rewriteMessage(store, message, cleaned))
      }
    }
    await commit(store, writes)
  }

  for await (const page of pages()) {
    const own = page.filter((message) => message.sender === position && !message.deleted)
    await deleteObjects(
      store,
      own.flatMap((message) => message.attachments.map(({ key }) => key)),
    )
    await commit(
      store,
      own.flatMap((message) => tombstoneWrites(store, message)),
    )
  }
}

const squeeze = (text: string): string => text.replace(/[\s>]+/g, ' ').trim()

function withoutQuotesOf(theirs: string, text: string): string {
  return text.replace(/^>.*$/gm, (line) => {
    const quoted = squeeze(line)
    return quoted && theirs.includes(quoted) ? `> ${ERASED}` : line
  })
}
