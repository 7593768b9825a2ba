import { createPublicKey, createVerify, type KeyObject } from 'node:crypto'
import { ConfigError } from '../../config/index.ts'
import { tryBase64, validIf } from '../shared/signing.ts'
import type { Signature } from '../types.ts'

const TIMESTAMP = 'X-Twilio-Email-Event-Webhook-Timestamp'
const SIGNATURE = 'X-Twilio-Email-Event-Webhook-Signature'

/**
 * The time's age is not checked: retries go on for three days and may keep their first timestamp,
 * and since the body is signed, a replay is only a repeat.
 */
export const signature: Signature = {
  setting: 'SENDGRID_PUBLIC_KEY',
  async check({ headers, body }, keys) {
    const timestamp = headers.get(TIMESTAMP)
    const given = tryBase64(headers.get(SIGNATURE) ?? '')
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
    return validIf(listed(keys).map(readKey).some(isSignedWith))
  },
}

/**
 * Inbound Parse signs only under a security policy, which is set up apart from the event webhook's
 * signing. So a single key may be for the events alone; with two, the mail must be signed.
 */
export const parseSignature: Signature = {
  ...signature,
  async check(request, keys) {
    const isSigned = request.headers.has(SIGNATURE) || request.headers.has(TIMESTAMP)
    return isSigned || listed(keys).length !== 1 ? signature.check(request, keys) : 'exempt'
  },
}

const listed = (keys: string): string[] => keys.split(',').filter((key) => key.trim())

function readKey(text: string): KeyObject {
  try {
    const key = Uint8Array.fromBase64(text.replace(/-----[A-Z ]+-----/g, ''))
    return createPublicKey({ key, format: 'der', type: 'spki' })
  } catch {
    throw new ConfigError('Check the settings: SENDGRID_PUBLIC_KEY must be a public key in base64.')
  }
}
