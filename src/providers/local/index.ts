import { describeError } from '../../lib/log.ts'
import { composeMime } from '../../mail/compose/index.ts'
import { keepMail } from '../../store/mailbox.ts'
import { MAX_SEND_BYTES } from '../shared/mail-api.ts'
import type { Provider } from '../types.ts'

/** Keeps each mail instead of sending it, so that it can be read and answered with no account. */
export const local: Provider = {
  sender: {
    maxBytes: MAX_SEND_BYTES,
    needsApiKey: false,
    async send({ id, conversation, mail }, { store }) {
      try {
        const { to, subject } = mail
        await keepMail(store, { id, conversation, to, subject }, composeMime(mail))
        return { outcome: 'sent' }
      } catch (error) {
        return { outcome: 'later', error: describeError(error) }
      }
    },
  },
}
