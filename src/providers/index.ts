import { type Config, ConfigError } from '../config/index.ts'
import type { BatchHook, DeliveryEvent, Hook, InboundHook, Sender } from './types.ts'

/** What one provider can do for us. Each part is loaded when it is first used. */
interface Provider {
  sender?: () => Promise<{ sender: Sender }>
  inbound?: () => Promise<{ inbound: InboundHook | BatchHook }>
  events?: () => Promise<{ events: Hook<DeliveryEvent> }>
}

/** By the name that a provider has in MAIL_PROVIDER and in the paths of its hooks. */
export const PROVIDERS: ReadonlyMap<string, Provider> = new Map(
  Object.entries<Provider>({
    cloudflare: { sender: () => import('./cloudflare/send.ts') },
    resend: {
      sender: () => import('./resend/send.ts'),
      inbound: () => import('./resend/inbound.ts'),
      events: () => import('./resend/events.ts'),
    },
    sendgrid: {
      sender: () => import('./sendgrid/send.ts'),
      inbound: () => import('./sendgrid/inbound.ts'),
      events: () => import('./sendgrid/events.ts'),
    },
    mailgun: {
      sender: () => import('./mailgun/send.ts'),
      inbound: () => import('./mailgun/inbound.ts'),
      events: () => import('./mailgun/events.ts'),
    },
    postmark: {
      sender: () => import('./postmark/send.ts'),
      inbound: () => import('./postmark/inbound.ts'),
      events: () => import('./postmark/events.ts'),
    },
    ses: {
      sender: () => import('./ses/send.ts'),
      inbound: () => import('./ses/inbound.ts'),
      events: () => import('./ses/events.ts'),
    },
    smtp: { sender: () => import('./smtp/send.ts') },
    mandrill: { inbound: () => import('./mandrill/inbound.ts') },
    cloudmailin: { inbound: () => import('./cloudmailin/inbound.ts') },
    raw: { inbound: () => import('./raw/inbound.ts') },
    local: { sender: () => import('./local/send.ts') },
  }),
)

/** The sender that the settings name. */
export async function loadSender({ MAIL_PROVIDER }: Config): Promise<Sender> {
  const load = PROVIDERS.get(MAIL_PROVIDER)?.sender
  if (!load) throw new ConfigError('Check the settings: MAIL_PROVIDER names no way to send.')
  return (await load()).sender
}

export const loadInboundHook = async (name: string): Promise<InboundHook | BatchHook | undefined> =>
  (await PROVIDERS.get(name)?.inbound?.())?.inbound

export const loadEventHook = async (name: string): Promise<Hook<DeliveryEvent> | undefined> =>
  (await PROVIDERS.get(name)?.events?.())?.events
