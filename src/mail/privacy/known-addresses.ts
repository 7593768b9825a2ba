import { CHARACTERS, ESCAPES, LINE_BREAKS, SPELLED_SIGNS } from './disguises.ts'
import type { Span } from './spans.ts'
import { lowerCased, rewrite, type View, viewOf } from './view.ts'

/** Gmail ignores the dots of a local part, and serves one mailbox under both names. */
const GMAIL = ['gmail.com', 'googlemail.com']

const normalised = (text: string): View => lowerCased(rewrite(viewOf(text), CHARACTERS))

/** Every place where one of `addresses` is written, plainly or in disguise. */
export function findKnownAddresses(text: string, addresses: string[]): Span[] {
  if (addresses.length === 0) return []
  const plain = normalised(text)
  const joined = rewrite(plain, LINE_BREAKS)
  const decoded = rewrite(joined, ESCAPES)
  const domains = [...localPartsByDomain(addresses)].filter(([domain]) => {
    const [name = ''] = domain.split('.')
    return joined.text.includes(name) || decoded.text.includes(name)
  })
  if (domains.length === 0) return []

  const patterns = domains.map(([domain, locals]) => addressPattern(domain, locals))
  const search = (view: View): Span[] => patterns.flatMap((pattern) => matches(view, pattern))
  // Undoing a disguise can spoil an address that only looks disguised, so each stage is searched.
  const written = [...new Set([joined, decoded])].flatMap(search)
  const spelled = new Set([
    rewrite(plain, ...SPELLED_SIGNS, LINE_BREAKS),
    rewrite(decoded, ...SPELLED_SIGNS),
  ])
  spelled.delete(decoded)
  return [...written, ...[...spelled].flatMap(search).filter((span) => isMeant(text, span))]
}

/** "The plan at example.com" does not spell an@example.com. */
function isMeant(text: string, { start, end }: Span): boolean {
  if (!/\sat\s/i.test(text.slice(start, end))) return true
  return !/[a-z]/i.test(text.charAt(start - 1) + text.charAt(end))
}

function localPartsByDomain(addresses: string[]): Map<string, Set<string>> {
  const byDomain = new Map<string, Set<string>>()
  for (const address of addresses.flatMap(spellings)) {
    const at = address.lastIndexOf('@')
    const [local, domain] = [address.slice(0, at), address.slice(at + 1)]
    if (at < 1 || domain === '') continue
    const untagged = local.replace(/(?<=.)\+.*/, '')
    for (const name of GMAIL.includes(domain) ? GMAIL : [domain]) {
      byDomain.set(name, (byDomain.get(name) ?? new Set<string>()).add(local).add(untagged))
    }
  }
  return byDomain
}

function spellings(address: string): string[] {
  if (/^\p{ASCII}*$/u.test(address)) return [address.toLowerCase()]
  const { text } = normalised(address)
  const punycode = text.replace(/[^@]+$/, (domain) => URL.parse(`http://${domain}`)?.host ?? domain)
  return [text.normalize('NFC'), text.normalize('NFD'), punycode]
}

/**
 * Matches from the "@" on and looks back for the local part, so that only the domain is scanned
 * for. Return paths write the "@" as "=", and file names turn it and the dots into "_".
 */
function addressPattern(domain: string, locals: Set<string>): RegExp {
  const anyDots = (local: string): string =>
    Array.from(local.replaceAll('.', ''), RegExp.escape).join('\\.?')
  const names = [...locals]
    .sort((a, b) => b.length - a.length)
    .map(GMAIL.includes(domain) ? anyDots : RegExp.escape)
  const host = domain.split('.').map(RegExp.escape).join('[._]')
  const local = String.raw`(?:${names.join('|')})(?:\+[\w.+=-]{0,64})?"?`
  return new RegExp(`[@=_]${host}(?<=(${local}).${host})`, 'g')
}

const matches = (view: View, pattern: RegExp): Span[] =>
  Array.from(view.text.matchAll(pattern), ({ 0: rest, 1: local = '', index }) =>
    view.locate({ start: index - local.length, end: index + rest.length }),
  )
