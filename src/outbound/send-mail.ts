import type { Resources } from '../bindings.ts'
import type { MailContent } from '../mail/types.ts'
import { loadSender } from '../providers/index.ts'
import type { Delivery } from '../providers/types.ts'
import { type Member, memberAt } from '../store/conversations.ts'
import { readInbound } from '../store/inbound.ts'
import { NOT_MAILED } from '../store/jobs.ts'
import { readMessages } from '../store/messages.ts'
import type { NextJob } from '../store/next-jobs.ts'
import { readSameMail } from '../store/outbox.ts'
import type { MessageRow } from '../store/schema.ts'
import { Reader } from '../views/reader.ts'
import { DELIVERY_HEADER, deliveryMark } from './delivery-mark.ts'
import { withFileAllowance } from './file-allowance.ts'
import { type JobContext, type Outcome, skipped } from './job-context.ts'
import { sendOrLinkFiles } from './links-instead.ts'
import { writeQuestion, writeShortfall, writeUnposted } from './notice.ts'
import { type Contents, writeNotification } from './notification.ts'

/** These keep auto-responders and Outlook's reactions from answering. */
const AUTOMATIC_HEADERS = {
  'Auto-Submitted': 'auto-generated',
  'X-Auto-Response-Suppress': 'All',
  'X-MS-Reactions': 'disallow',
}

/** One try at a mail. It is written from things as they stand now. */
export async function sendMail(job: NextJob, context: JobContext): Promise<Outcome> {
  const { resources } = context
  const state = await context.state()
  const member = state && memberAt(state, job.participant)
  if (!member) return skipped(NOT_MAILED.removed)
  if (job.suppressed) return skipped(NOT_MAILED.suppressed)
  const reader = await Reader.open(resources.config, state, member)
  if (job.kind !== 'notification') {
    const notice = await writeOwnMail(job, context, reader)
    return notice ? send(job, resources, member, async () => notice) : skipped(NOT_MAILED.gone)
  }

  if (!member.subscribed) return skipped(NOT_MAILED.unsubscribed)
  // A batch's jobs come in order, so those that were read drop out before the rest is sent.
  if (job.batch && member.seen >= (job.message ?? 0)) return skipped(NOT_MAILED.read)
  const contents = await contentsOf(job, context)
  if (contents.messages.length === 0) return skipped(NOT_MAILED.gone)

  const { maxBytes } = (await loadSender(resources.config)).limits
  const sizes = contents.messages.flatMap(({ attachments }) => attachments.map(({ size }) => size))
  const bytes = sizes.reduce((sum, size) => (size < maxBytes ? sum + size : sum), 0)
  return withFileAllowance(bytes, () =>
    send(job, resources, member, (linksOnly) =>
      writeNotification(resources, reader, contents, linksOnly),
    ),
  )
}

async function contentsOf(job: NextJob, context: JobContext): Promise<Contents> {
  const { store } = context.resources
  const jobs = job.batch ? await readSameMail(store, job.id) : [job]
  const numbers = jobs.flatMap(({ message }) => message ?? [])
  const rows =
    numbers.length > 1
      ? await readMessages(store, job.conversationId, numbers)
      : [await context.message(job.message ?? 0)]
  return {
    messages: rows.filter((row): row is MessageRow => row !== undefined && !row.deleted),
    newcomers: [...new Set(jobs.flatMap(({ newcomers }) => newcomers ?? []))],
  }
}

async function writeOwnMail(
  job: NextJob,
  context: JobContext,
  reader: Reader,
): Promise<MailContent | undefined> {
  const { config, store } = context.resources
  if (!job.inboundId) {
    const message = await context.message(job.message ?? 0)
    return message && !message.deleted ? writeShortfall(config, reader, job.id, message) : undefined
  }
  const row = await readInbound(store, job.inboundId)
  if (row && job.kind === 'notice') return writeUnposted(config, reader, job.id, row)
  return row?.reason === 'unknown-sender' ? writeQuestion(config, reader, row) : undefined
}

async function send(
  job: NextJob,
  resources: Resources,
  { email }: Member,
  write: (linksOnly: boolean) => Promise<MailContent>,
): Promise<Outcome> {
  const mark = await deliveryMark(resources.config, job.id)
  async function delivery(linksOnly: boolean): Promise<Delivery> {
    const content = await write(linksOnly)
    const headers = { ...content.headers, ...AUTOMATIC_HEADERS, [DELIVERY_HEADER]: mark }
    return {
      id: job.id,
      conversation: job.conversationId,
      // An operator's retry queues the job anew, and must not be taken for a repeat.
      idempotencyKey: `${job.batch ?? job.id}-${job.queued}`,
      mail: { ...content, headers, to: email, replyTo: content.from, date: job.queued },
    }
  }
  const sender = await loadSender(resources.config)
  return sendOrLinkFiles(
    await delivery(false),
    (each) => sender.send(each, resources),
    () => delivery(true),
  )
}
