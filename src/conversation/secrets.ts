import type { Config } from '../config/index.ts'
import { holdsSecrets, removeSecrets } from '../mail/privacy/secrets.ts'
import type { MailFile } from '../mail/types.ts'
import type { State } from '../store/conversations.ts'

const own = (config: Config, tokens: string[]) => ({
  mailDomain: config.MAIL_DOMAIN,
  publicUrl: config.PUBLIC_URL,
  tokens,
})

/** A quoted personal address or signed link would let its reader post as somebody else. */
export function withoutSecrets(config: Config, state: State | undefined, text: string): string {
  const tokens = state?.participants.map(({ token }) => token) ?? []
  return removeSecrets(text, own(config, tokens))
}

export const fileHoldsSecrets = (config: Config, file: MailFile): boolean =>
  holdsSecrets(file, own(config, []))
