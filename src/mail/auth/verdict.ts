import type { AuthResults, ParsedMail, Verdict } from '../types.ts'
import type { TxtResolver } from './dns.ts'
import { readResultsHeader } from './results-header.ts'

export interface Origin {
  raw: Uint8Array
  /** The name under which the receiving server writes Authentication-Results. */
  authservId?: string
  /** A provider's own findings, which take the place of that header. */
  authResults?: AuthResults
}

/** Whether the From address can be believed. Never throws. */
export async function judgeSender(
  mail: ParsedMail,
  origin: Origin,
  resolveTxt: TxtResolver | undefined,
): Promise<Verdict> {
  const { from, headers } = mail
  if (!from) return unknown('The mail does not name exactly one author.')

  const { raw, authservId, authResults } = origin
  const trusted = authResults ?? (authservId ? readResultsHeader(headers, authservId) : undefined)
  // The list of public suffixes is large, so it is loaded with the first mail.
  const { aligned } = await import('./alignment.ts')
  const isAuthors = (domain: string): boolean => aligned(domain, from)
  const settled = trusted && believe(trusted, from, isAuthors)
  if (settled) return settled

  if (!resolveTxt) return unknown('No trusted result vouches for the sender, and DNS is off.')
  return checkSignatures(raw, isAuthors, resolveTxt)
}

/** Whether a domain belongs to the organisation that the From address does. */
type IsAuthors = (domain: string) => boolean

const unknown = (detail: string): Verdict => ({ result: 'unknown', detail })

const passedAtServer = (check: string): Verdict => ({
  result: 'pass',
  detail: `${check} passed for the sender's domain at the receiving server.`,
})

function believe(
  { spf, dkim = [], dmarc }: AuthResults,
  from: string,
  isAuthors: IsAuthors,
): Verdict | undefined {
  const vouches = ({ result, domain }: { result: string; domain: string }): boolean =>
    result.toLowerCase() === 'pass' && isAuthors(domain)
  const policy = dmarc && isAuthors(dmarc.domain ?? from) && dmarc.result.toLowerCase()

  // A failure outranks an aligned pass: the domain's owner may have asked for exact alignment.
  if (policy === 'fail') return { result: 'fail', detail: 'DMARC failed at the receiving server.' }
  if (dkim.some(vouches)) return passedAtServer('DKIM')
  if (spf && vouches(spf)) return passedAtServer('SPF')
  return policy === 'pass' ? passedAtServer('DMARC') : undefined
}

/** A broken signature counts as none, since forwarders and lists break honest ones. */
async function checkSignatures(
  raw: Uint8Array,
  isAuthors: IsAuthors,
  resolveTxt: TxtResolver,
): Promise<Verdict> {
  const { verifyDkim } = await import('./dkim/verify.ts')
  const checks = await verifyDkim(raw, resolveTxt, { only: isAuthors })
  if (checks.some(({ fault }) => !fault)) {
    return { result: 'pass', detail: "A DKIM signature of the sender's domain was verified." }
  }
  const telling = checks.find(({ temporary }) => temporary) ?? checks[0]
  if (!telling) return unknown('No trusted result or DKIM signature vouches for the sender.')
  const verdict = unknown(`The DKIM signature does not count: ${telling.fault}.`)
  return telling.temporary ? { ...verdict, temporary: true } : verdict
}
