import * as z from 'zod'
import { utf8 } from '../../lib/bytes.ts'
import { describeError, withoutAddresses } from '../../lib/log.ts'
import { refusalCause } from '../../mail/refusals.ts'
import type { Failure } from '../shared/mail-api.ts'
import type { SendResult } from '../types.ts'
import type { Server } from './server.ts'

/** What nodemailer adds to an error: its kind, the command that failed and the server's reply. */
const details = z
  .object({
    code: z.string().catch(''),
    command: z.string().catch(''),
    response: z.string().catch(''),
  })
  .catch({ code: '', command: '', response: '' })

const TOO_LARGE = /^552|^5\d\d[ -]5\.(3\.4|2\.3)\b/

/** What a failed session means for the mail. */
export function toFailure(error: unknown, { login }: Server): SendResult {
  const said = details.parse(error)
  // workerd's words for a bad certificate are those for a server that is down.
  const hint = said.code === 'ESOCKET' ? " (check the server's name, port and certificate)" : ''
  const words = said.response ? `${said.command}: ${said.response}` : describeError(error) + hint
  const line = withoutPassword(words, login).replace(/\s+/g, ' ')
  return { outcome: outcomeOf(said), error: withoutAddresses(`SMTP ${line}`) }
}

function outcomeOf({ code, command, response }: z.output<typeof details>): Failure {
  if (!response) {
    // nodemailer itself refuses a mail over the SIZE that the server has announced.
    if (code === 'EMESSAGE') return 'bad-message'
    return code === 'EAUTH' ? 'bad-setup' : 'later'
  }
  const cause = refusalCause(response)
  if (cause === 'pace') return 'rate-limited'
  if (cause === 'setup') return 'bad-setup'
  if (!response.startsWith('5')) return 'later'

  if (command === 'RCPT TO' && cause === 'address') return 'bad-recipient'
  // Until the recipient is named, the server knows nothing of the mail but its size.
  const isAboutMail = ['RCPT TO', 'DATA'].includes(command) || TOO_LARGE.test(response)
  return isAboutMail ? 'bad-message' : 'bad-setup'
}

/** A server may repeat a line that it does not understand, and AUTH's lines are base64. */
function withoutPassword(text: string, login: Server['login']): string {
  if (!login?.pass) return text
  const { user, pass } = login
  const encoded = [`\0${user}\0${pass}`, pass].map((form) => utf8(form).toBase64())
  return [...encoded, pass].reduce((rest, form) => rest.replaceAll(form, '[password]'), text)
}
