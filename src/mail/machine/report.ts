import { withoutAddresses } from '../../lib/log.ts'
import { refusalCause, statusOfBounce } from '../refusals.ts'
import type { ParsedMail } from '../types.ts'
import { classifyMachine, isFilterRejection } from './classify.ts'
import {
  type Evidence,
  FEEDBACK_PART,
  fieldValues,
  gatherEvidence,
  partsOf,
  partText,
  RETURNED_PART,
  sesNoticeType,
  statusFields,
} from './evidence.ts'
import { findMarks } from './marks.ts'
import { BAD_ADDRESS, DELAY_TEXT, FAILURE_TEXT, OTHER_CAUSE, SMTP_REPLY } from './vocabulary.ts'

/** What a bounce or complaint claims. Anyone can send one: only a mark proves what it is about. */
export interface Report {
  /** The address has failed for good, or its owner complained. */
  permanent: boolean
  /** This one mail will not arrive. False for a delay, and for a complaint. */
  final: boolean
  /** Lower case. */
  recipients: string[]
  marks: string[]
  /** A short diagnostic, without addresses. */
  detail: string
}

type Finding = Omit<Report, 'marks'>

const MAX_RECIPIENTS = 20
const MAX_DETAIL_LENGTH = 200

export function readReport(mail: ParsedMail): Report {
  const evidence = gatherEvidence(mail)
  const isComplaint = classifyMachine(mail, { mailDomain: '' }) === 'complaint'
  const found = isComplaint ? readComplaint(evidence) : readBounce(evidence)
  return {
    ...found,
    recipients: [...new Set(found.recipients)].slice(0, MAX_RECIPIENTS),
    marks: findMarks(mail),
    detail: withoutAddresses(found.detail).replace(/\s+/g, ' ').trim().slice(0, MAX_DETAIL_LENGTH),
  }
}

const ADDRESS = /@(?<=([\w.%+'=-]{1,64})@)[\w-]{1,63}(?:\.[\w-]{1,63}){1,8}/g

const addressesIn = (...texts: (string | undefined)[]): string[] =>
  Array.from(texts.join(' ').toLowerCase().matchAll(ADDRESS), ([rest, local]) => local + rest)

const firstFilled = (...lists: string[][]): string[] => lists.find(({ length }) => length) ?? []

/** The string values of a key in Amazon's JSON, which may be escaped a second time. */
const jsonValues = ({ notice }: Evidence, key: string): string[] =>
  Array.from(
    notice.replaceAll('\\"', '"').matchAll(new RegExp(`"${key}" ?: ?"([^"]*)"`, 'g')),
    ([, value = '']) => value,
  )

function readComplaint(evidence: Evidence): Finding {
  const feedback = partsOf(evidence, FEEDBACK_PART).map(partText).join('\n').toLowerCase()
  const [returned = ''] = partsOf(evidence, RETURNED_PART).flatMap((part) =>
    partText(part).split('\n\n', 1),
  )
  const [type = 'abuse'] = firstFilled(
    fieldValues(feedback, 'feedback-type'),
    jsonValues(evidence, 'complaintfeedbacktype'),
  )
  return {
    permanent: !/^(not-spam|auth-failure)/.test(type),
    final: false,
    recipients: firstFilled(
      addressesIn(...fieldValues(feedback, 'original-rcpt-to|removal-recipient')),
      addressesIn(...jsonValues(evidence, 'emailaddress')),
      addressesIn(...fieldValues(returned, 'x-hmxmroriginalrecipient')),
      addressesIn(...fieldValues(returned, 'to')),
    ),
    detail: `Feedback report: ${type}`,
  }
}

/** The reason is whatever the mailbox's owner wrote, and the mailbox is there to run the filter. */
const readRejection = (evidence: Evidence): Finding => ({
  permanent: false,
  final: true,
  recipients: recipientsInNotice(evidence),
  detail: evidence.notice || "Refused by the recipient's mail filter.",
})

function readBounce(evidence: Evidence): Finding {
  if (isFilterRejection(evidence)) return readRejection(evidence)
  const findings = sesNoticeType(evidence) ? [readSesBounce(evidence)] : readStatuses(evidence)
  // Of several recipients only the worst off are named, so that `permanent` holds for each.
  const worst =
    findings.find(({ permanent }) => permanent) ??
    findings.find(({ final }) => final) ??
    findings[0]
  if (!worst) return readNotice(evidence)
  const alike = findings.filter(
    ({ permanent, final }) => permanent === worst.permanent && final === worst.final,
  )
  const named = alike.flatMap(({ recipients }) => recipients)
  return { ...worst, recipients: firstFilled(named, recipientsInNotice(evidence)) }
}

function readSesBounce(evidence: Evidence): Finding {
  const [type = ''] = jsonValues(evidence, 'bouncetype')
  const [diagnostic = ''] = jsonValues(evidence, 'diagnosticcode')
  return {
    permanent: type === 'permanent' && statusOfBounce(diagnostic, { isHard: true }) === 'bounced',
    final: type !== '',
    recipients: addressesIn(...jsonValues(evidence, 'emailaddress')),
    detail: diagnostic || `${type} bounce`,
  }
}

/** One finding for each recipient's block of an RFC 3464 report. */
function readStatuses(evidence: Evidence): Finding[] {
  const blocks = statusFields(evidence)
    .split(/\n[ \t]*\n/)
    .filter((block) => /^action ?:/m.test(block))
    .slice(0, MAX_RECIPIENTS)
  return blocks.map((block) => {
    const [action = ''] = fieldValues(block, 'action')
    const [status = ''] = fieldValues(block, 'status')
    const [diagnostic = ''] = fieldValues(block, 'diagnostic-code')
    const final = /^(fail|expired)/.test(action)
    // The notice is about all recipients, so it can explain a block only if there is just one.
    const cause = diagnostic || (blocks.length === 1 ? evidence.notice : '')
    return {
      permanent: final && refusalCause(cause, status) === 'address',
      final,
      recipients: addressesIn(...fieldValues(block, '(?:final|original)-recipient')),
      detail: diagnostic.replace(/^[\w-]+; ?/, '') || `${action} ${status}`,
    }
  })
}

function readNotice(evidence: Evidence): Finding {
  const { subject, notice } = evidence
  const final = !DELAY_TEXT.test(`${subject}\n${notice}`)
  return {
    permanent: final && refusalCause(notice) === 'address',
    final,
    recipients: recipientsInNotice(evidence),
    detail: tellingLine(notice, [SMTP_REPLY, BAD_ADDRESS, OTHER_CAUSE, FAILURE_TEXT]) ?? subject,
  }
}

function tellingLine(text: string, patterns: RegExp[]): string | undefined {
  const lines = text.split('\n')
  return patterns.map((pattern) => lines.find((line) => pattern.test(line))).find(Boolean)
}

function recipientsInNotice({ header, notice, sender }: Evidence): string[] {
  const bystanders = [sender, ...addressesIn(header('to'))]
  const unlabelled = notice.replace(/^[ \t]{0,8}(?:(?:mail )?from|sender|reply-to):.*/gm, '')
  return firstFilled(
    addressesIn(header('x-failed-recipients')),
    addressesIn(unlabelled).filter(
      (address) => !bystanders.includes(address) && !address.startsWith('postmaster@'),
    ),
  )
}
