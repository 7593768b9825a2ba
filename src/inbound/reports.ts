import { fromUtf8 } from '../lib/bytes.ts'
import { domainOf } from '../mail/addresses.ts'
import { readReport } from '../mail/machine/report.ts'
import type { ParsedMail } from '../mail/types.ts'
import { recordDeliveryEvents } from '../outbound/delivery-events.ts'
import { openDeliveryMark } from '../outbound/delivery-mark.ts'
import type { Services } from '../services.ts'
import { addressesOf, participantAt, readState } from '../store/conversations.ts'
import { readJob, readLatestSent } from '../store/outbox.ts'
import type { Job, ParticipantRow } from '../store/schema.ts'
import type { Facts } from './decide.ts'

const MAX_MARKS = 5
const RETURNED_HEAD = 32 * 1024

const ONLY_A_DELAY = 'A warning that a mail is delayed, not a bounce: the server is still trying.'

/** What the log should say of a delivery report, if not that it is one. */
export const reportDetail = (mail: ParsedMail): string | undefined =>
  readReport(mail).final ? undefined : ONLY_A_DELAY

/** Acts on a bounce or a complaint, if it is provably about a mail of ours. */
export async function applyReport(
  services: Services,
  mail: ParsedMail,
  facts: Facts,
): Promise<void> {
  const report = readReport(mail)
  const isComplaint = facts.machine === 'complaint'
  if (isComplaint ? !report.permanent : !report.final) return

  const job =
    (await markedJob(services, report.marks)) ??
    (await jobNamedByOwnServer(services, mail, facts, report.recipients))
  const state = job && (await readState(services.store, job.conversationId))
  const recipient = state && participantAt(state, job.participant)
  if (!recipient) return

  // A report that names only other addresses is about a forwarding rule; theirs may be alive.
  const isAboutThem = report.recipients.length === 0 || namesThem(report.recipients, recipient)
  const status = isComplaint ? 'complained' : report.permanent && isAboutThem ? 'bounced' : 'failed'
  await recordDeliveryEvents(services, [{ status, deliveryId: job.id, detail: report.detail }])
}

const namesThem = (recipients: string[], participant: ParticipantRow): boolean =>
  addressesOf(participant).some((address) => recipients.includes(address))

/** The best proof: the returned mail has the signed header that only its receiver has seen. */
async function markedJob({ config, store }: Services, marks: string[]): Promise<Job | undefined> {
  for (const mark of marks.slice(0, MAX_MARKS)) {
    const jobId = await openDeliveryMark(config, mark)
    if (jobId) return readJob(store, jobId)
  }
  return undefined
}

/**
 * For servers that return only a few headers: the participant's own mail server writes to their
 * personal address, names them, and returns a mail that came from that address.
 */
async function jobNamedByOwnServer(
  { store }: Services,
  mail: ParsedMail,
  { destination, from = '', verdict, acceptUnverified }: Facts,
  recipients: string[],
): Promise<Job | undefined> {
  const owner = destination.kind === 'conversation' ? destination.owner : undefined
  if (!owner?.email || !namesThem(recipients, owner)) return undefined
  if (!/^(mailer-daemon|postmaster)@/.test(from) || verdict.result === 'fail') return undefined

  const isTheirServer =
    verdict.result === 'pass' && `.${domainOf(from)}`.endsWith(`.${domainOf(owner.email)}`)
  const parts = mail.files.map(({ content }) => fromUtf8(content.subarray(0, RETURNED_HEAD)))
  const returnsOurs = [mail.text, mail.html, ...parts].some((part) =>
    part?.toLowerCase().includes(owner.token),
  )
  if (!returnsOurs || !(isTheirServer || acceptUnverified)) return undefined
  return readLatestSent(store, owner)
}
