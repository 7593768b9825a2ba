import { type Config, ConfigError } from '../config/index.ts'
import { cloudflare } from './cloudflare/index.ts'
import { cloudmailin } from './cloudmailin/index.ts'
import { local } from './local/index.ts'
import { mailgun } from './mailgun/index.ts'
import { mandrill } from './mandrill/index.ts'
import { postmark } from './postmark/index.ts'
import { raw } from './raw/index.ts'
import { resend } from './resend/index.ts'
import { sendgrid } from './sendgrid/index.ts'
import type { Provider, Sender } from './types.ts'

/** By the name that a provider has in MAIL_PROVIDER and in the paths of its hooks. */
export const PROVIDERS: ReadonlyMap<string, Provider> = new Map([
  ['cloudflare', cloudflare],
  ['resend', resend],
  ['sendgrid', sendgrid],
  ['mailgun', mailgun],
  ['postmark', postmark],
  ['mandrill', mandrill],
  ['cloudmailin', cloudmailin],
  ['raw', raw],
  ['local', local],
])

/** The sender that the settings name. Throws `ConfigError` if it cannot be used. */
export function senderFor({ MAIL_PROVIDER, MAIL_API_KEY }: Config): Sender {
  const sender = PROVIDERS.get(MAIL_PROVIDER)?.sender
  if (!sender) {
    const choices = [...PROVIDERS].flatMap(([name, provider]) => (provider.sender ? name : []))
    throw new ConfigError(`Check the settings: MAIL_PROVIDER must be one of ${choices.join(', ')}.`)
  }
  if (sender.needsApiKey && !MAIL_API_KEY) {
    throw new ConfigError(
      `Check the settings: MAIL_API_KEY is missing, and ${MAIL_PROVIDER} needs it.`,
    )
  }
  return sender
}
