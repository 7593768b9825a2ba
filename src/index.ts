import { describeError, log } from './lib/log.ts'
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

// Each handler loads its code on first use: an object needs none of it, and mail does not need the API.
export default {
  fetch: async (request, env, ctx) => (await import('./app.ts')).app.fetch(request, env, ctx),

  email: (message, env) =>
    guarded('email', async () => {
      const { receiveRouted } = await import('./inbound/email-routing.ts')
      await receiveRouted(openServices(env), message)
    }),

  scheduled: (_controller, env) =>
    guarded('scheduled', async () => {
      const { sweep } = await import('./cron/index.ts')
      await sweep(openServices(env))
    }),

  queue: (batch, env) =>
    guarded('queue', async () => {
      const { consumeEventQueue } = await import('./outbound/event-queue.ts')
      await consumeEventQueue(batch, () => openServices(env))
    }),
} satisfies ExportedHandler<Env>
