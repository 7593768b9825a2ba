import { createHmac } from 'node:crypto'
import { ConfigError } from '../../config/index.ts'
import { sameSecret } from '../../lib/crypto.ts'
import { isRecent, tryBase64, validIf } from '../shared/signing.ts'
import type { Signature } from '../types.ts'

/** Every retry is signed anew. */
const MAX_AGE_SECONDS = 5 * 60

/** The Standard Webhooks scheme, under Svix's header names. */
export const signature: Signature = {
  setting: 'RESEND_WEBHOOK_SECRET',
  async check({ headers, body }, secrets) {
    // Each of Resend's webhooks has a secret of its own.
    const keys = secrets.split(',').flatMap((secret) => (secret.trim() ? [readKey(secret)] : []))
    const id = headers.get('svix-id')
    const timestamp = headers.get('svix-timestamp')
    if (!id || !timestamp || !isRecent(timestamp, MAX_AGE_SECONDS)) return 'invalid'
    const given = headers.get('svix-signature')?.split(' ') ?? []
    const isSignedWith = (key: Uint8Array): boolean => {
      const hmac = createHmac('sha256', key).update(`${id}.${timestamp}.`).update(body)
      const expected = `v1,${hmac.digest('base64')}`
      return given.some((each) => sameSecret(each, expected))
    }
    return validIf(keys.some(isSignedWith))
  },
}

function readKey(secret: string): Uint8Array {
  const key = tryBase64(secret.trim().replace(/^whsec_/, ''))
  if (key?.length) return key
  throw new ConfigError('Check the settings: RESEND_WEBHOOK_SECRET must be whsec_ and then base64.')
}
