import { domainOf } from './addresses.ts'

/** Domains that lead to the same mailboxes, by the first of each. */
const SAME_DOMAIN: Record<string, string> = {
  'googlemail.com': 'gmail.com',
  'me.com': 'icloud.com',
  'mac.com': 'icloud.com',
}

function plainSpelling(address: string): string {
  const written = domainOf(address)
  const domain = (Object.hasOwn(SAME_DOMAIN, written) && SAME_DOMAIN[written]) || written
  const local = address.slice(0, -written.length - 1).replace(/(?<=.)\+.*/, '')
  return `${domain === 'gmail.com' ? local.replaceAll('.', '') : local}@${domain}`
}

/** Whether two addresses differ at most by a plus tag, by Gmail's dots, or by Gmail's or iCloud's domains. */
export const isSameMailbox = (a: string, b: string): boolean =>
  plainSpelling(a) === plainSpelling(b)
