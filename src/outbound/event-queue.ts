import { describeError, log } from '../lib/log.ts'
import { readCloudflareEvent } from '../providers/cloudflare/events.ts'
import { type EventContext, recordDeliveryEvents } from './delivery-events.ts'

const FIRST_DELAY_SECONDS = 30
const LONGEST_DELAY_SECONDS = 3600

/** By default a queue tries three more times, at once. These delays make that over ten minutes. */
const delayAfter = (attempts: number): number =>
  Math.min(LONGEST_DELAY_SECONDS, FIRST_DELAY_SECONDS * 4 ** (attempts - 1))

/**
 * Applies the delivery events that Cloudflare's Email Service has queued. One that fails comes
 * again by itself, later. `open` is called for each, so that a bad setting only delays them too.
 */
export async function consumeEventQueue(
  batch: MessageBatch,
  open: () => EventContext,
): Promise<void> {
  for (const message of batch.messages) {
    try {
      const event = readCloudflareEvent(message.body)
      if (event) await recordDeliveryEvents(open(), [event])
      message.ack()
    } catch (error) {
      const { attempts } = message
      log('error', 'queue.fault', { attempts, error: describeError(error) })
      message.retry({ delaySeconds: delayAfter(attempts) })
    }
  }
}
