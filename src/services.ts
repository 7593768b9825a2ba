import { type Config, readConfig, type Settings } from './config/index.ts'
import type { Conversation } from './conversation/object.ts'
import { Conversations } from './conversation/stubs.ts'
import { openStore, type Store } from './store/store.ts'

export interface Env extends Settings {
  DB: D1Database
  FILES: R2Bucket
  CONVERSATIONS: DurableObjectNamespace<Conversation>
  EMAIL?: SendEmail
}

/** All that the code below the entry points needs from its surroundings. */
export interface Services {
  config: Config
  store: Store
  conversations: Conversations
  email: SendEmail | undefined
}

/** Throws a `ConfigError` if a setting is missing or bad. */
export function openServices(env: Env): Services {
  const config = readConfig(env)
  return {
    config,
    store: openStore(env.DB, env.FILES),
    conversations: new Conversations(env.CONVERSATIONS),
    email: env.EMAIL,
  }
}
