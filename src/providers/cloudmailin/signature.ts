import { createHash } from 'node:crypto'
import { sameSecret } from '../../lib/crypto.ts'
import { formOf } from '../shared/form.ts'
import { validIf } from '../shared/signing.ts'
import type { Signature } from '../types.ts'
import { formatOf } from './format.ts'

export const signature: Signature = {
  setting: 'CLOUDMAILIN_SECRET',
  async check(request, secret) {
    if (formatOf(request) !== 'original') return 'exempt'
    const form = formOf(request)
    const hash = createHash('md5')
    for (const { name, content } of form.sorted()) if (name !== 'signature') hash.update(content)
    return validIf(sameSecret(form.text('signature') ?? '', hash.update(secret).digest('hex')))
  },
}
