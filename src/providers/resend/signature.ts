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
  async check({ headers, body }, secret) {
    const key = tryBase64(secret.replace(/^whsec_/, ''))
    if (!key?.length) {
      throw new ConfigError(
        'Check the settings: RESEND_WEBHOOK_SECRET must be whsec_ and then base64.',
      )
    }
    const id = headers.get('svix-id')
    const timestamp = headers.get('svix-timestamp')
    if (!id || !timestamp || !isRecent(timestamp, MAX_AGE_SECONDS)) return 'invalid'
    const digest = createHmac('sha256', key)
      .update(`${id}.${timestamp}.`)
      .update(body)
      .digest('base64')
    const given = headers.get('svix-signature')?.split(' ') ?? []
    return validIf(given.some((each) => sameSecret(each, `v1,${digest}`)))
  },
}
