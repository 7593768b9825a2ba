import { ConfigError } from '../../config.ts'
import { utf8 } from '../../lib/bytes.ts'
import { concat } from '../../mail/parse/bytes.ts'
import { tryBase64 } from '../shared/signing.ts'
import type { Signature } from '../types.ts'

const ECDSA = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' }
const INTEGER_BYTES = 32

/**
 * The time's age is not checked: retries go on for three days and may keep their first timestamp,
 * and since the body is signed, a replay is only a repeat.
 */
export const signature: Signature = {
  setting: 'SENDGRID_PUBLIC_KEY',
  async check({ headers, body }, keys) {
    const timestamp = headers.get('X-Twilio-Email-Event-Webhook-Timestamp')
    const der = tryBase64(headers.get('X-Twilio-Email-Event-Webhook-Signature') ?? '')
    const pair = der && fromDer(der)
    if (!timestamp || !pair) return 'invalid'
    const signed = concat([utf8(timestamp), body])
    // Inbound Parse and the event webhook each have a key of their own.
    for (const key of keys.split(',')) {
      if (await crypto.subtle.verify(ECDSA, await importKey(key), pair, signed)) return 'valid'
    }
    return 'invalid'
  },
}

async function importKey(key: string): Promise<CryptoKey> {
  try {
    const spki = Uint8Array.fromBase64(key.replace(/-----[A-Z ]+-----/g, ''))
    return await crypto.subtle.importKey('spki', spki, ECDSA, false, ['verify'])
  } catch {
    throw new ConfigError('Check the settings: SENDGRID_PUBLIC_KEY must be a P-256 key in base64.')
  }
}

/** SendGrid sends a DER sequence of two integers. WebCrypto wants them side by side, padded. */
function fromDer(der: Uint8Array): Uint8Array | undefined {
  if (der[0] !== 0x30) return undefined
  const pair = new Uint8Array(2 * INTEGER_BYTES)
  let at = 2
  for (const end of [INTEGER_BYTES, 2 * INTEGER_BYTES]) {
    if (der[at] !== 0x02) return undefined
    const next = at + 2 + (der[at + 1] ?? 0)
    // DER puts a zero byte before an integer whose top bit is set.
    const integer = der.subarray(at + 2, next).subarray(-INTEGER_BYTES)
    pair.set(integer, end - integer.length)
    at = next
  }
  return at === der.length ? pair : undefined
}
