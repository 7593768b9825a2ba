import { spamByHeader } from '../shared/spam.ts'
import type { InboundHook } from '../types.ts'

/** As SpamAssassin and Rspamd mark a mail. */
const SPAM_MARK = /^X-Spam(-Flag|-Status)?: *yes/im

/** No address has a space, so one in the query is a `+` that the caller did not escape. */
const withPlus = (address: string): string => address.trim().replaceAll(' ', '+')

/** A mail server of the operator's own. The body is the mail, and the query is its envelope. */
export const inbound: InboundHook = {
  bounces: true,
  read({ url: { searchParams }, body, config }) {
    const from = searchParams.get('from')
    const recipients = searchParams.getAll('to').flatMap((list) => list.split(','))
    return [
      {
        recipients: recipients.map(withPlus),
        from: from === null ? undefined : withPlus(from),
        raw: body,
        authservId: config.AUTHSERV_ID,
        isSpam: spamByHeader(body, SPAM_MARK),
      },
    ]
  },
}
