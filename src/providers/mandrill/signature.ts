import { createHmac } from 'node:crypto'
import type { Config } from '../../config/index.ts'
import { sameSecret } from '../../lib/crypto.ts'
import type { FieldPiece } from '../shared/form-stream.ts'

/** Mandrill tries a new URL with an empty batch and this key. Only then does it make the real key. */
const PROBE_KEY = 'test-webhook'
const PROBE_FORM = 'mandrill_events[]'

export interface SignatureCheck {
  /** Takes the form as it arrives. Mandrill sorts fields for signing, but sends only one. */
  update(piece: FieldPiece): void
  isValid(): boolean
}

export function startCheck(given: string, key: string, config: Config): SignatureCheck {
  // What is signed is the URL as it was typed, and the request's own has lost its password.
  const url = config.MANDRILL_WEBHOOK_URL ?? `${config.PUBLIC_URL}/inbound/mandrill`
  const hmac = createHmac('sha1', key).update(url)
  let signedLength = 0
  return {
    update({ name, isFirst, content }) {
      if (isFirst) hmac.update(name)
      hmac.update(content)
      signedLength += (isFirst ? name.length : 0) + content.length
    },
    isValid() {
      // No form as short as the probe's can hold a mail.
      const probe = createHmac('sha1', PROBE_KEY).update(url).update(PROBE_FORM).digest('base64')
      const isProbe = signedLength === PROBE_FORM.length && sameSecret(given, probe)
      return isProbe || sameSecret(given, hmac.digest('base64'))
    },
  }
}
