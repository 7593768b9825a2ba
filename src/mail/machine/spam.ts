import type { ParsedMail } from '../types.ts'

const YES = /^(?:yes|true|1)\b/

/** Each filter's header, with the values by which it calls a mail spam. */
const VERDICTS = new Map([
  // SpamAssassin, and the many that copy it.
  ['x-spam-flag', YES],
  ['x-spam-status', YES],
  ['x-spam', YES],
  ['x-spam-verdict', /^(?:yes|spam|fail)\b/],
  ['x-spamd-result', /^[\w-]+: ?true\b/],
  ['x-rspamd-action', /^(?:add[ _]header|rewrite[ _]subject|reject|quarantine)/],
  ['x-mailgun-sflag', YES],
  ['x-ses-spam-verdict', /^fail\b/],
  ['x-ses-virus-verdict', /^fail\b/],
  ['x-gm-spam', YES],
  ['x-bogosity', /^(?:spam|yes)\b/],
  ['x-dspam-result', /^spam\b/],
  ['x-barracuda-spam-status', YES],
])

/** For filters that give only a score: the lowest that counts. */
const THRESHOLDS = new Map([
  ['x-ms-exchange-organization-scl', 5],
  // Cloudflare publishes no scale for its score, so this is SpamAssassin's usual threshold.
  ['x-cf-spamh-score', 5],
])

/**
 * Whether a server on the way marked the mail as spam. Every copy of a header counts, so a sender
 * gains nothing by writing their own "No".
 */
export const isMarkedSpam = ({ headers }: Pick<ParsedMail, 'headers'>): boolean =>
  headers.some(
    ({ name, value }) =>
      VERDICTS.get(name)?.test(value.trim().toLowerCase()) ||
      Number.parseFloat(value) >= (THRESHOLDS.get(name) ?? Number.NaN),
  )
