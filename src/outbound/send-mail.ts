import type { MailContent } from '../mail/types.ts'
import { loadSender } from '../providers/index.ts'
import type { Delivery } from '../providers/types.ts'
import { memberAt } from '../store/conversations.ts'
import { readInbound } from '../store/inbound.ts'
import type { NextJob } from '../store/next-jobs.ts'
import { Reader } from '../views/reader.ts'
import { DELIVERY_HEADER, deliveryMark } from './delivery-mark.ts'
import { withFileAllowance } from './file-allowance.ts'
import { type JobContext, type Outcome, skipped } from './job-context.ts'
import { sendOrLinkFiles } from './links-instead.ts'
import { writeNotification } from './notification.ts'
import { writeQuestion } from './question.ts'

export const NOT_MAILED = {
  removed: 'They are no longer a participant.',
  unsubscribed: 'They have unsubscribed from this conversation.',
  suppressed: 'The address is suppressed.',
} as const

/** These keep auto-responders and Outlook's reactions from answering. */
const AUTOMATIC_HEADERS = {
  'Auto-Submitted': 'auto-generated',
  'X-Auto-Response-Suppress': 'All',
  'X-MS-Reactions': 'disallow',
}

/** One try at a notification or a question. */
export async function sendMail(job: NextJob, context: JobContext): Promise<Outcome> {
  const message = job.message === null ? undefined : await context.message(job.message)
  const { maxBytes } = (await loadSender(context.resources.config)).limits
  const attachable = message?.attachments.filter(({ size }) => size < maxBytes) ?? []
  const bytes = attachable.reduce((sum, { size }) => sum + size, 0)
  return withFileAllowance(bytes, () => writeAndSend(job, context))
}

/** The mail is written from things as they stand now. */
async function writeAndSend(job: NextJob, context: JobContext): Promise<Outcome> {
  const state = await context.state()
  const member = state && memberAt(state, job.participant)
  if (!member) return skipped(NOT_MAILED.removed)
  if (!member.subscribed) return skipped(NOT_MAILED.unsubscribed)
  if (job.suppressed) return skipped(NOT_MAILED.suppressed)

  const reader = await Reader.open(state, member)
  const { resources } = context
  async function write(linksOnly: boolean): Promise<Delivery | undefined> {
    const content = await writeContent(job, context, reader, linksOnly)
    if (!content) return undefined
    const mark = await deliveryMark(resources.config, job.id)
    const headers = { ...content.headers, ...AUTOMATIC_HEADERS, [DELIVERY_HEADER]: mark }
    return {
      id: job.id,
      conversation: job.conversationId,
      // An operator's retry queues the job anew, and must not be taken for a repeat.
      idempotencyKey: `${job.id}-${job.queued}`,
      mail: {
        ...content,
        headers,
        to: reader.member.email,
        replyTo: content.from,
        date: job.queued,
      },
    }
  }

  const delivery = await write(false)
  if (!delivery) return skipped('What it was about has been deleted or dealt with.')
  const sender = await loadSender(resources.config)
  return sendOrLinkFiles(
    delivery,
    (each) => sender.send(each, resources),
    () => write(true),
  )
}

async function writeContent(
  job: NextJob,
  context: JobContext,
  reader: Reader,
  linksOnly: boolean,
): Promise<MailContent | undefined> {
  const { resources } = context
  if (job.inboundId) {
    const held = await readInbound(resources.store, job.inboundId)
    return held?.status === 'held' ? writeQuestion(resources.config, reader, held) : undefined
  }
  const message = await context.message(job.message ?? 0)
  return message && !message.deleted
    ? writeNotification(
        resources as Parameters<typeof writeNotification>[0],
        reader,
        message,
        linksOnly,
      )
    : undefined
}
