import { getDomain } from 'tldts'
import { domainOf } from './domain.ts'

// Private suffixes count, or one customer of a hosting service could vouch for another.
const organisationOf = (domain: string): string =>
  getDomain(domain, { allowPrivateDomains: true }) ?? domain

/** Whether two addresses or domains belong to one organisation: DMARC's relaxed alignment. */
export function aligned(one: string, other: string): boolean {
  const [a, b] = [domainOf(one), domainOf(other)]
  return a !== '' && b !== '' && organisationOf(a) === organisationOf(b)
}
