import * as z from 'zod'
import { sha256 } from '../../../lib/crypto.ts'
import { demand } from './fault.ts'
import type { Signature } from './signature.ts'
import { readTags, splitList } from './tags.ts'

const RSA = { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256' }
/** The floor that RFC 8301 sets. */
const MIN_RSA_BITS = 1024

const list = z.string().transform(splitList)
const keyTags = z.object({
  v: z.literal('DKIM1').optional(),
  p: z.string(),
  k: z.string().toLowerCase().default('rsa'),
  h: list.default(['sha256']),
  s: list.default(['*']),
  t: list.default([]),
})

/** The key among a selector's TXT records. Throws a `DkimFault` unless it suits the signature. */
export async function importKey(records: string[], signature: Signature): Promise<CryptoKey> {
  const [record] = records.flatMap((text) => keyTags.safeParse(readTags(text)).data ?? [])
  demand(record, 'its key is not published')
  const { p, k, h, s, t } = record
  demand(p !== '', 'its key is revoked')
  demand(k === signature.keyType && h.includes('sha256'), 'its key is for another algorithm')
  demand(s.includes('*') || s.includes('email'), 'its key is not for mail')
  demand(!t.includes('y'), 'its key is marked as a test')
  demand(!t.includes('s') || signature.identity === signature.domain, 'its key bars subdomains')

  const bytes = Uint8Array.fromBase64(p)
  if (k === 'ed25519') return crypto.subtle.importKey('raw', bytes, 'Ed25519', false, ['verify'])
  const key = await importRsa(bytes).catch(() => importRsa(wrapPkcs1(bytes)))
  const { algorithm } = key
  const bits = 'modulusLength' in algorithm ? algorithm.modulusLength : 0
  demand(bits >= MIN_RSA_BITS, 'its key is too short')
  return key
}

export async function isSignedBy(
  key: CryptoKey,
  { keyType, value }: Signature,
  data: Uint8Array,
): Promise<boolean> {
  if (keyType === 'rsa') return crypto.subtle.verify(RSA, key, value, data)
  // RFC 8463 signs the hash, although Ed25519 hashes its input again.
  return crypto.subtle.verify('Ed25519', key, value, await sha256(data))
}

const importRsa = (spki: Uint8Array): Promise<CryptoKey> =>
  crypto.subtle.importKey('spki', spki, RSA, false, ['verify'])

const SEQUENCE = 0x30
const BIT_STRING = 0x03
const RSA_ALGORITHM_ID = '300d06092a864886f70d0101010500'

/** Some domains publish a bare PKCS #1 key, which WebCrypto takes only inside an SPKI. */
function wrapPkcs1(key: Uint8Array): Uint8Array {
  const algorithm = Uint8Array.fromHex(RSA_ALGORITHM_ID)
  return Uint8Array.from(der(SEQUENCE, [...algorithm, ...der(BIT_STRING, [0, ...key])]))
}

function der(tag: number, content: number[]): number[] {
  const { length } = content
  if (length < 0x80) return [tag, length, ...content]
  if (length < 0x100) return [tag, 0x81, length, ...content]
  return [tag, 0x82, length >> 8, length & 0xff, ...content]
}
