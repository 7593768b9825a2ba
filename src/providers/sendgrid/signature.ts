import { createPublicKey, createVerify, type KeyObject } from 'node:crypto'
import { ConfigError } from '../../config/index.ts'
import { tryBase64, validIf } from '../shared/signing.ts'
import type { Signature } from '../types.ts'

/**
 * The time's age is not checked: retries go on for three days and may keep their first timestamp,
 * and since the body is signed, a replay is only a repeat.
 */
export const signature: Signature = {
  setting: 'SENDGRID_PUBLIC_KEY',
  async check({ headers, body }, keys) {
    const timestamp = headers.get('X-Twilio-Email-Event-Webhook-Timestamp')
    const given = tryBase64(headers.get('X-Twilio-Email-Event-Webhook-Signature') ?? '')
    if (!timestamp || !given?.length) return 'invalid'
    const isSignedWith = (key: KeyObject): boolean => {
      try {
        return createVerify('sha256').update(timestamp).update(body).verify(key, given)
      } catch {
        // The signature is not even DER.
        return false
      }
    }
    // Inbound Parse and the event webhook each have a key of their own.
    return validIf(keys.split(',').map(readKey).some(isSignedWith))
  },
}

function readKey(text: string): KeyObject {
  try {
    const key = Uint8Array.fromBase64(text.replace(/-----[A-Z ]+-----/g, ''))
    return createPublicKey({ key, format: 'der', type: 'spki' })
  } catch {
    throw new ConfigError('Check the settings: SENDGRID_PUBLIC_KEY must be a public key in base64.')
  }
}
