import { explainError } from '../../api/problem.ts'
import type { Config } from '../../config/index.ts'
import { formatSize, say } from '../../languages/format.ts'
import { ENGLISH, type Phrases } from '../../languages/index.ts'
import { LIMITS } from '../../limits.ts'
import { Refusal, type RefusalCode } from '../../refusal.ts'

/** An error's own words are English and more exact. Other languages have a phrase for each kind. */
export function explainTo(
  phrases: Phrases,
  config: Config,
  error: unknown,
): { status: number; detail: string } {
  const { status, detail } = explainError(error)
  if (phrases.language === 'en') return { status, detail }
  const { errors, notices, question } = phrases
  const byCode: Partial<Record<RefusalCode, string>> = {
    'not-found': errors.deadLink,
    gone: question.settled,
    invalid: detail === ENGLISH.errors.blank ? errors.blank : errors.failed,
    closed: notices.closed,
    blocked: notices.refused,
    'review-rejected': notices.refused,
    'too-large': limitsOf(phrases, config),
    limit: limitsOf(phrases, config),
    'rate-limited': errors.tooFast,
  }
  return { status, detail: (error instanceof Refusal && byCode[error.code]) || errors.failed }
}

export const limitsOf = ({ errors, locale }: Phrases, { REVIEW_URL }: Config): string =>
  say(errors.limits, {
    text: formatSize(LIMITS.textBytes, locale),
    count: LIMITS.attachments.toLocaleString(locale),
    size: formatSize(REVIEW_URL ? LIMITS.reviewedFileBytes : LIMITS.requestBytes, locale),
  })
