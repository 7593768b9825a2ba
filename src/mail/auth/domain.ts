/** The domain of an address or a bare domain, in lower-case ASCII. Empty if it has none. */
export function domainOf(identity: string): string {
  const domain = identity.slice(identity.lastIndexOf('@') + 1).replace(/\.?>?$/, '')
  if (!/^[\p{L}\p{M}\p{N}_.-]{1,253}$/u.test(domain)) return ''
  return URL.parse(`http://${domain}`)?.hostname ?? ''
}
