import { addressParser } from 'postal-mime'
import { normaliseAddress } from './addresses.ts'

/** Reads `a@x.com` or `Ann <a@x.com>`. */
export function readMailbox(text: string): { email: string; name?: string } | undefined {
  const bare = normaliseAddress(text)
  if (bare) return { email: bare }

  const [, label, address = ''] = /^(.*)<([^<>]+)>$/s.exec(text.trim()) ?? []
  const email = normaliseAddress(address)
  // Two addresses in one string would silently lose one of them.
  if (!email || label === undefined || /@[^"]*[,;][^"]*$/.test(label)) return undefined
  const isEncoded = /^\s*("|=\?)/.test(label)
  const name = isEncoded ? addressParser(`${label} <${email}>`)[0]?.name : label.trim()
  return name ? { email, name } : { email }
}
