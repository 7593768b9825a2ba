import { type Config, readConfig, type Settings } from './config/index.ts'
import { openStore, type Store } from './store/store.ts'

/** The settings, and every binding but that of the conversations' objects. */
export interface Bindings extends Settings {
  DB: D1Database
  FILES: R2Bucket
  EMAIL?: SendEmail
}

/** What most code needs from its surroundings. */
export interface Resources {
  config: Config
  store: Store
  email: SendEmail | undefined
}

/** Throws a `ConfigError` if a setting is missing or bad. */
export const openResources = (env: Bindings): Resources => ({
  config: readConfig(env),
  store: openStore(env.DB, env.FILES),
  email: env.EMAIL,
})
