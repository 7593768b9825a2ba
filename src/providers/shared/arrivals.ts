import { LIMITS } from '../../limits.ts'
import type { Arrival, HookMail } from '../types.ts'
import { withoutBrackets } from './brackets.ts'
import { MalformedPayload } from './payload.ts'

/** RFC 5321's 64 before the `@` and 255 after it. */
const LONGEST_ADDRESS = 320

/** One arrival for each different envelope recipient. */
export function toArrivals(source: string, { recipients, from, ...mail }: HookMail): Arrival[] {
  const named = recipients.map((to) => withoutBrackets(to).toLowerCase()).filter(Boolean)
  // What is too long to be an address must not cost the other recipients their mail.
  const addresses = new Set(named.filter((to) => to.length <= LONGEST_ADDRESS))
  if (mail.raw.length === 0) throw new MalformedPayload('the mail is empty')
  if (named.length === 0) throw new MalformedPayload('the mail has no envelope recipient')
  if (addresses.size > LIMITS.participants) {
    throw new MalformedPayload(`the mail has over ${LIMITS.participants} envelope recipients`)
  }
  if (addresses.size === 0 || (from ?? '').length > LONGEST_ADDRESS) {
    throw new MalformedPayload(`an envelope address has over ${LONGEST_ADDRESS} characters`)
  }
  return Array.from(addresses, (to) => ({
    ...mail,
    source,
    from: from && withoutBrackets(from),
    to,
  }))
}
