import * as z from 'zod'
import { jsonIn } from '../wrangler/answers.ts'
import { askWrangler, type Setup } from '../wrangler/process.ts'

const EVENTS = ['delivered', 'deferred', 'bounced', 'failed', 'rejected', 'complained'].map(
  (name) => `message.${name}`,
)

const Subscriptions = z.array(
  z.object({
    id: z.string(),
    enabled: z.boolean(),
    events: z.array(z.string()),
    source: z.object({ type: z.string(), domain: z.string().optional() }),
  }),
)

export async function hasQueue(setup: Setup, name: string): Promise<boolean> {
  const info = await askWrangler(setup, ['queues', 'info', name], /Queue "[^"]+" does not exist/)
  return info !== undefined
}

export async function ensureQueue(setup: Setup, name: string): Promise<void> {
  if (!(await hasQueue(setup, name))) await askWrangler(setup, ['queues', 'create', name])
}

/** Has all of a sending domain's delivery events sent to the queue. Gives whether it could. */
export async function ensureSubscription(
  setup: Setup,
  queue: string,
  domain: string,
  findZoneId: () => Promise<string | undefined>,
): Promise<boolean> {
  const ask = (...args: string[]) => askWrangler(setup, ['queues', 'subscription', ...args])
  const all = jsonIn((await ask('list', queue, '--json')) ?? '', Subscriptions)
  const ours = all.find(({ source }) => source.type === 'email.sending' && source.domain === domain)
  const events = ['--events', EVENTS.join()]
  if (!ours) {
    const zoneId = await findZoneId()
    if (!zoneId) return false
    const source = ['--source', 'email.sending', '--zone-id', zoneId, '--domain', domain]
    await ask('create', queue, ...source, ...events)
  } else if (!ours.enabled || !EVENTS.every((event) => ours.events.includes(event))) {
    await ask('update', queue, '--id', ours.id, '--enabled', ...events)
  }
  return true
}
