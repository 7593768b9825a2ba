import { app } from './app.ts'
import { sweep } from './cron/index.ts'
import { receiveRouted } from './inbound/email-routing.ts'
import { describeError, log } from './lib/log.ts'
import { recordDeliveryEvents } from './outbound/delivery-events.ts'
import { readCloudflareEvent } from './providers/cloudflare/events.ts'
import { type Env, openServices } from './services.ts'

export { Conversation } from './conversation/object.ts'
export type { Env }

/** The runtime logs what a handler throws, and a query's error would list its parameters. */
async function guarded(handler: string, task: () => Promise<void>): Promise<void> {
  try {
    await task()
  } catch (cause) {
    const error = describeError(cause)
    log('error', `${handler}.fault`, { error })
    throw new Error(error)
  }
}

export default {
  fetch: (request, env, ctx) => app.fetch(request, env, ctx),

  email: (message, env) => guarded('email', () => receiveRouted(openServices(env), message)),

  scheduled: (_controller, env) => guarded('scheduled', () => sweep(openServices(env))),

  /** Delivery events from Cloudflare's Email Service. Those not acknowledged come again. */
  queue: (batch, env) =>
    guarded('queue', async () => {
      const services = openServices(env)
      for (const message of batch.messages) {
        const event = readCloudflareEvent(message.body)
        if (event) await recordDeliveryEvents(services, [event])
        message.ack()
      }
    }),
} satisfies ExportedHandler<Env>
