import * as z from 'zod'
import { domainOf } from '../domain.ts'
import { demand } from './fault.ts'
import type { Canonicalisation } from './fields.ts'
import { splitList } from './tags.ts'

export interface Signature {
  keyType: 'rsa' | 'ed25519'
  domain: string
  selector: string
  /** The domain of `i=`: the signing domain or one below it. */
  identity: string
  headerForm: Canonicalisation
  bodyForm: Canonicalisation
  signedNames: string[]
  bodyHash: string
  bodyLength?: number
  value: Uint8Array
}

const CLOCK_SKEW_SECONDS = 300
const FORMS = /^(simple|relaxed)(\/(simple|relaxed))?$/

const dnsName = z
  .string()
  .toLowerCase()
  .max(253)
  .regex(/^[\w-]{1,63}(\.[\w-]{1,63})*$/)
const count = z.string().regex(/^\d+$/).transform(Number)

const signatureTags = z.object({
  v: z.literal('1'),
  a: z.string().toLowerCase(),
  b: z.string().min(1),
  bh: z.string(),
  c: z.string().toLowerCase().regex(FORMS).default('simple'),
  d: dnsName,
  s: dnsName,
  h: z.string().transform(splitList),
  i: z.string().transform(domainOf).optional(),
  l: count.optional(),
  x: count.optional(),
})

/** Throws a `DkimFault` unless the tags make a signature worth checking. */
export function readSignature(tags: Record<string, string>, now: number): Signature {
  const { data } = signatureTags.safeParse(tags)
  demand(data, 'it is malformed')
  const { a, b, bh, c, d, s, h, i = d, l, x } = data
  demand(a !== 'rsa-sha1', 'it uses SHA-1')
  demand(a === 'rsa-sha256' || a === 'ed25519-sha256', 'its algorithm is unknown')
  demand(h.includes('from'), 'it does not cover From')
  demand(i === d || i.endsWith(`.${d}`), 'its identity lies outside its domain')
  demand(x === undefined || now / 1000 <= x + CLOCK_SKEW_SECONDS, 'it has expired')
  return {
    keyType: a === 'rsa-sha256' ? 'rsa' : 'ed25519',
    domain: d,
    selector: s,
    identity: i,
    headerForm: c.startsWith('relaxed') ? 'relaxed' : 'simple',
    bodyForm: c.endsWith('/relaxed') ? 'relaxed' : 'simple',
    signedNames: h,
    bodyHash: bh,
    bodyLength: l,
    value: Uint8Array.fromBase64(b),
  }
}
