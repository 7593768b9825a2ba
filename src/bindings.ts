import { type Config, readConfig, type Settings } from './config/index.ts'
import { openStore, type Store } from './store/store.ts'

/** The settings, and every binding but that of the conversations' objects. */
export interface Bindings extends Settings {
  DB: D1Database
  FILES: R2Bucket
  EMAIL?: SendEmail
  SEARCH?: D1Database
}

/** With the full-text index, if it is bound. */
export interface Stores extends Store {
  search?: D1Database | undefined
}

/** What most code needs from its surroundings. */
export interface Resources {
  config: Config
  store: Stores
  email: SendEmail | undefined
}

/** Throws a `ConfigError` if a setting is missing or bad. */
export const openResources = (env: Bindings): Resources => ({
  config: readConfig(env),
  store: { ...openStore(env.DB, env.FILES), search: env.SEARCH },
  email: env.EMAIL,
})
