import type { TxtResolver } from '../dns.ts'
import { type BodyHash, hashBody } from './body-hash.ts'
import { DkimFault, demand } from './fault.ts'
import { type Canonicalisation, type Field, fieldValue, signedBytes, splitMail } from './fields.ts'
import { importKey, isSignedBy } from './key.ts'
import { readSignature } from './signature.ts'
import { readTags } from './tags.ts'

/** Each may cost a DNS request. */
export const MAX_SIGNATURES = 5

/** A copy of one of these, added above the signed one, would change what the reader sees. */
const SINGLE_HEADERS = ['subject', 'content-type', 'content-transfer-encoding']

export interface DkimCheck {
  domain: string
  /** Why the signature does not count. Absent when it is good. */
  fault?: string
  /** DNS could not be asked. */
  temporary?: true
}

interface SignedMail {
  fields: Field[]
  bodyHash: (form: Canonicalisation) => Promise<BodyHash>
}

/** Checks the topmost signatures, or those of the domains that `only` picks. Never throws. */
export async function verifyDkim(
  raw: Uint8Array,
  resolveTxt: TxtResolver,
  { only, now = Date.now() }: { only?: (domain: string) => boolean; now?: number } = {},
): Promise<DkimCheck[]> {
  const parts = splitMail(raw)
  if (!parts) return []
  const hashes: Partial<Record<Canonicalisation, Promise<BodyHash>>> = {}
  const mail: SignedMail = {
    fields: parts.fields,
    bodyHash: (form) => (hashes[form] ??= hashBody(parts.body, form)),
  }
  const checks = mail.fields
    .filter(({ name }) => name === 'dkim-signature')
    .map((field) => ({ field, domain: readTags(fieldValue(field))?.d?.toLowerCase() ?? '' }))
    .filter(({ domain }) => only?.(domain) ?? true)
    .slice(0, MAX_SIGNATURES)
    .map(async ({ field, domain }) => {
      const outcome = await check(mail, field, resolveTxt, now).catch(toOutcome)
      return { domain, ...outcome }
    })
  return Promise.all(checks)
}

type Outcome = Omit<DkimCheck, 'domain'>

const toOutcome = (error: unknown): Outcome => ({
  fault: error instanceof DkimFault ? error.message : 'it or its key is malformed',
})

async function check(
  { fields, bodyHash }: SignedMail,
  field: Field,
  resolveTxt: TxtResolver,
  now: number,
): Promise<Outcome> {
  const signature = readSignature(readTags(fieldValue(field)) ?? {}, now)
  const { signedNames, headerForm, selector, domain } = signature
  demandNoAddedHeaders(fields, signedNames)

  const body = await bodyHash(signature.bodyForm)
  demand((signature.bodyLength ?? body.length) >= body.length, 'it covers only part of the body')
  demand(body.hash === signature.bodyHash, 'the body was changed')

  let records: string[]
  try {
    records = await resolveTxt(`${selector}._domainkey.${domain}`)
  } catch {
    return { fault: 'DNS could not be asked for its key', temporary: true }
  }
  const key = await importKey(records, signature)
  const signed = signedBytes(fields, field, signedNames, headerForm)
  demand(await isSignedBy(key, signature, signed), 'it does not match the headers')
  return {}
}

function demandNoAddedHeaders(fields: Field[], signedNames: string[]): void {
  const present = (name: string): number => fields.filter((field) => field.name === name).length
  const signed = (name: string): number => signedNames.filter((other) => other === name).length
  demand(present('from') === 1, 'the mail does not have exactly one From')
  const added = SINGLE_HEADERS.some((name) => signed(name) > 0 && present(name) > signed(name))
  demand(!added, 'a signed header was doubled')
}
