import { getDomain } from 'tldts'

/** The domain of an address or a bare domain, in lower-case ASCII. Empty if it has none. */
export function domainOf(identity: string): string {
  const domain = identity.slice(identity.lastIndexOf('@') + 1).replace(/\.?>?$/, '')
  if (!/^[\p{L}\p{M}\p{N}_.-]{1,253}$/u.test(domain)) return ''
  return URL.parse(`http://${domain}`)?.hostname ?? ''
}

// Private suffixes count, or one customer of a hosting service could vouch for another.
const organisationOf = (domain: string): string =>
  getDomain(domain, { allowPrivateDomains: true }) ?? domain

/** Whether two addresses or domains belong to one organisation: DMARC's relaxed alignment. */
export function aligned(one: string, other: string): boolean {
  const [a, b] = [domainOf(one), domainOf(other)]
  return a !== '' && b !== '' && organisationOf(a) === organisationOf(b)
}
