import { once } from '../../api/idempotency.ts'
import { postMessage } from '../../conversation/posting.ts'
import { MINUTE } from '../../lib/time.ts'
import { formatBytes, LIMITS } from '../../limits.ts'
import { cleanText, fitsBytes } from '../../mail/clean-text.ts'
import type { MailFile } from '../../mail/types.ts'
import type { Form } from '../../providers/shared/form.ts'
import { found, Refusal } from '../../refusal.ts'
import type { Services } from '../../services.ts'
import type { Member } from '../../store/conversations.ts'
import { withinRate } from '../../store/rate-windows.ts'
import { filesOf, textOf } from '../forms.ts'
import { receiptFor } from '../nonce.ts'

export const POSTING_RATE = { limit: 30, windowMs: 10 * MINUTE }

/** Posts the reply form as `member`, and gives the message's number. */
export async function postReply(services: Services, member: Member, form: Form): Promise<number> {
  const { conversationId: id, email, position } = member
  const text = cleanText(textOf(form, 'text'))
  const files = filesOf(form, 'files')
  checkReply(text, files)

  const writer = [id, String(position)]
  if (!(await withinRate(services.store, ['page-post', ...writer], POSTING_RATE))) {
    throw new Refusal('rate-limited', 'That is a lot of messages. Wait ten minutes and send again.')
  }
  const receipt = await receiptFor(form, ...writer)
  const reply = { via: 'page', mayJoin: false, sender: { email }, text, files } as const
  const { message } = await once(services.store, receipt, () =>
    postMessage(services, id, reply, receipt),
  )
  return found(message, 'message').number
}

function checkReply(text: string, files: MailFile[]): void {
  if (!text.trim() && files.length === 0) {
    throw new Refusal('invalid', 'Write a message or attach a file.')
  }
  if (!fitsBytes(text, LIMITS.textBytes)) {
    throw new Refusal('too-large', `A message may be at most ${formatBytes(LIMITS.textBytes)}.`)
  }
  if (files.length > LIMITS.attachments) {
    throw new Refusal('limit', `A message holds at most ${LIMITS.attachments} files.`)
  }
}
