import { utf8 } from '../../lib/bytes.ts'
import { sameSecret } from '../../lib/crypto.ts'
import { concat } from '../../mail/parse/bytes.ts'
import { formOf } from '../shared/form.ts'
import { validIf } from '../shared/signing.ts'
import type { Signature } from '../types.ts'
import { formatOf } from './format.ts'

export const signature: Signature = {
  setting: 'CLOUDMAILIN_SECRET',
  async check(request, secret) {
    if (formatOf(request) !== 'original') return 'exempt'
    const form = formOf(request)
    const values = form
      .sorted()
      .flatMap(({ name, content }) => (name === 'signature' ? [] : [content]))
    const digest = await crypto.subtle.digest('MD5', concat([...values, utf8(secret)]))
    return validIf(sameSecret(form.text('signature') ?? '', new Uint8Array(digest).toHex()))
  },
}
