import { readUpTo } from '../lib/bytes.ts'
import { LIMITS } from '../limits.ts'
import type { Services } from '../services.ts'
import { refusalFor } from '../store/reasons.ts'
import { receiveMail } from './pipeline.ts'

const AUTHSERV_ID = 'mx.cloudflare.net'

/** Takes a mail from Cloudflare's Email Routing. A throw makes the sender's server try again. */
export async function receiveRouted(
  services: Services,
  message: ForwardableEmailMessage,
): Promise<void> {
  const raw = await readUpTo(message.raw, LIMITS.requestBytes, message.rawSize)
  if (!raw) return message.setReject(refusalFor('too-large'))
  const from = message.from === '<>' ? '' : message.from
  const arrival = { source: 'email', from, to: message.to, raw, authservId: AUTHSERV_ID }
  const { refusal } = await receiveMail(services, arrival, true)
  if (refusal) message.setReject(refusal)
}
