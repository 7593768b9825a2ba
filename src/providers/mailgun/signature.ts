import { hmac, sameSecret } from '../../lib/crypto.ts'
import { isRecent, validIf } from '../shared/signing.ts'
import type { HookRequest, Signature } from '../types.ts'

export interface Proof {
  timestamp?: string
  token?: string
  /** A subaccount's event is also signed with the parent account's key. */
  signatures: (string | undefined)[]
}

/**
 * The signature does not cover the body, so an old one must not go on opening the route. Retries
 * last eight hours, and may keep their first timestamp.
 */
const MAX_AGE_SECONDS = 12 * 60 * 60

/** Mail and events are signed alike, and carry the proof in different places. */
export const signatureIn = (proofOf: (request: HookRequest) => Proof): Signature => ({
  setting: 'MAILGUN_SIGNING_KEY',
  async check(request, key) {
    const { timestamp, token, signatures } = proofOf(request)
    if (!timestamp || !token || !isRecent(timestamp, MAX_AGE_SECONDS)) return 'invalid'
    const expected = (await hmac(key, timestamp + token)).toHex()
    return validIf(signatures.some((given = '') => sameSecret(given, expected)))
  },
})
