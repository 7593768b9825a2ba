import type { Values } from '../env-file.ts'
import type { WranglerConfig } from '../wrangler/config.ts'

/** The addresses for Email Routing to send to the Worker. With none, its rules are left alone. */
export function routedAddresses(values: Values, deployed: string[]): string[] {
  const { EMAIL_ROUTING, MAIL_DOMAIN, REPLY_PREFIX } = values
  if (EMAIL_ROUTING?.toLowerCase() === 'off') return []
  if (EMAIL_ROUTING) return EMAIL_ROUTING.split(/[\s,]+/).filter(Boolean)
  if (!MAIL_DOMAIN || (!REPLY_PREFIX && deployed.includes('REPLY_PREFIX'))) return []
  // With subaddressing on, the rule for reply@ also takes reply+anything@.
  const mailbox = /^([^+]+)\+/.exec(REPLY_PREFIX ?? '')?.[1] ?? '*'
  return [`${mailbox}@${MAIL_DOMAIN}`.toLowerCase()]
}

/** Adds the consumer of delivery events, if Cloudflare is known to be the sender. */
export function withEventQueue(
  config: WranglerConfig,
  values: Values,
  deployed: string[],
): WranglerConfig {
  const provider = values.MAIL_PROVIDER ?? (deployed.includes('MAIL_PROVIDER') ? '' : 'cloudflare')
  if (provider.toLowerCase() !== 'cloudflare' || config.queues?.consumers) return config
  return {
    ...config,
    queues: { ...config.queues, consumers: [{ queue: `${config.name}-events` }] },
  }
}
