import { describeError } from '../../lib/log.ts'
import { composeMime } from '../../mail/compose/index.ts'
import { keepMail } from '../../store/mailbox.ts'
import { MAX_SEND_BYTES } from '../shared/mail-api.ts'
import type { Sender } from '../types.ts'

/** Keeps each mail instead of sending it, so that it can be read and answered with no account. */
export const sender: Sender = {
  limits: { maxBytes: MAX_SEND_BYTES },
  async send({ id, conversation, mail }, { store }) {
    try {
      const { to, subject } = mail
      await keepMail(store, { id, conversation, to, subject }, composeMime(mail))
      return { outcome: 'sent' }
    } catch (error) {
      return { outcome: 'later', error: describeError(error) }
    }
  },
}
