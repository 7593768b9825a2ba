import { createHmac } from 'node:crypto'
import { fromUtf8 } from '../../lib/bytes.ts'
import { sameSecret } from '../../lib/crypto.ts'
import { type Form, formOf } from '../shared/form.ts'
import { validIf } from '../shared/signing.ts'
import type { Signature } from '../types.ts'

/** Mandrill tries a new URL with this key, and makes the real one only if that works. */
const PROBE_KEY = 'test-webhook'

function isProbe({ fields: [field, ...others] }: Form): boolean {
  return field?.content.length === 2 && fromUtf8(field.content) === '[]' && others.length === 0
}

export const signature: Signature = {
  setting: 'MANDRILL_WEBHOOK_KEY',
  async check(request, key) {
    const { headers, config } = request
    const given = headers.get('X-Mandrill-Signature')
    if (!given) return 'invalid'
    const form = formOf(request)
    // What is signed is the URL as it was typed, and the request's own has lost its password.
    const url = config.MANDRILL_WEBHOOK_URL ?? `${config.PUBLIC_URL}/inbound/mandrill`
    const isSignedWith = (secret: string): boolean => {
      const hmac = createHmac('sha1', secret).update(url)
      for (const { name, content } of form.sorted()) hmac.update(name).update(content)
      return sameSecret(given, hmac.digest('base64'))
    }
    return validIf(isSignedWith(key) || (isProbe(form) && isSignedWith(PROBE_KEY)))
  },
}
