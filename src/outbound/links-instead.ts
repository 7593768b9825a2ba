import { log } from '../lib/log.ts'
import type { Delivery, SendResult } from '../providers/types.ts'

const MAX_REMEMBERED = 1000

/**
 * The keys of mails whose files were refused, and whose second form had to wait. Their next try
 * starts with that form: at one call a second, it would otherwise always be the call too many.
 */
const refusedFiles = new Set<string>()

const mayBlameFiles = (result: SendResult): boolean =>
  result.outcome === 'bad-message' || 'unforeseen' in result

/**
 * Sends a mail, and if it is refused in a way that its files might explain, sends it again as
 * `withLinks` writes it. So no file costs the text, even one that the provider's limits let through.
 */
export async function sendOrLinkFiles(
  delivery: Delivery,
  send: (delivery: Delivery) => Promise<SendResult>,
  withLinks: () => Promise<Delivery | undefined>,
): Promise<SendResult> {
  const key = delivery.idempotencyKey
  if (delivery.mail.files.length === 0) return send(delivery)
  const first = refusedFiles.delete(key) ? undefined : await send(delivery)
  if (first && !mayBlameFiles(first)) return first

  const linked = await withLinks()
  if (!linked) return first ?? send(delivery)
  // Resend answers a changed mail under a used key as if the first had been sent.
  const result = await send({ ...linked, idempotencyKey: `${key}-links` })
  if (result.outcome === 'sent') log('warn', 'mail.files-linked', { job: delivery.id })
  if (result.outcome === 'rate-limited' || (result.outcome === 'later' && !result.unforeseen)) {
    if (refusedFiles.size >= MAX_REMEMBERED) refusedFiles.clear()
    refusedFiles.add(key)
  }
  return result
}
