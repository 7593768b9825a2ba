import type { Config } from '../../config/index.ts'
import { isConversationId, readOwnAddress, sharedAddress } from '../../mail/addresses.ts'
import { composeMime } from '../../mail/compose/index.ts'
import { MAX_SEND_BYTES } from '../shared/mail-api.ts'
import type { Delivery, Sender } from '../types.ts'
import { toFailure } from './failure.ts'
import { readServer } from './server.ts'
import { submit } from './session.ts'

export const sender: Sender = {
  limits: { maxBytes: MAX_SEND_BYTES },
  async send(delivery, { config }) {
    // `readConfig` has checked that this is a URL.
    const server = readServer(config.SMTP_URL ?? '')
    try {
      const mime = composeMime(delivery.mail)
      const envelope = {
        from: asPath(returnAddress(delivery, config)),
        to: asPath(delivery.mail.to),
        size: mime.length,
        // A bounce needs only the headers, which have the delivery's mark.
        dsn: { ret: 'HDRS' },
      }
      await submit(server, { clientName: config.MAIL_DOMAIN, envelope, mime })
      return { outcome: 'sent' }
    } catch (error) {
      return toFailure(error, server)
    }
  },
}

/** Where a bounce goes. It is read only at a conversation's address, which `no-reply` is not. */
function returnAddress({ conversation, mail }: Delivery, config: Config): string {
  const isRead = readOwnAddress(config, mail.from.email)?.kind === 'conversation'
  return isRead || !isConversationId(conversation)
    ? mail.from.email
    : sharedAddress(config, conversation)
}

/** RFC 5321 wants quotes round a local part with stray dots, as Japanese carriers have given out. */
const asPath = (address: string): string =>
  /^\.|\.[.@]/.test(address) ? address.replace(/^[^@]+/, '"$&"') : address
