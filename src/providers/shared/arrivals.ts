import { LIMITS } from '../../limits.ts'
import type { Arrival, HookMail } from '../types.ts'
import { withoutBrackets } from './brackets.ts'
import { MalformedPayload } from './payload.ts'

/** RFC 5321's 64 before the `@` and 255 after it. */
const LONGEST_ADDRESS = 320

/** One arrival for each different envelope recipient. */
export function toArrivals(source: string, { recipients, from, ...mail }: HookMail): Arrival[] {
  const addresses = new Set(recipients.map((to) => withoutBrackets(to).toLowerCase()))
  addresses.delete('')
  if (mail.raw.length === 0) throw new MalformedPayload('the mail is empty')
  if (addresses.size === 0) throw new MalformedPayload('the mail has no envelope recipient')
  if (addresses.size > LIMITS.participants) {
    throw new MalformedPayload(`the mail has over ${LIMITS.participants} envelope recipients`)
  }
  if ([...addresses, from ?? ''].some((address) => address.length > LONGEST_ADDRESS)) {
    throw new MalformedPayload(`an envelope address has over ${LONGEST_ADDRESS} characters`)
  }
  return Array.from(addresses, (to) => ({
    ...mail,
    source,
    from: from && withoutBrackets(from),
    to,
  }))
}
