import type { Env, Services } from '../services.ts'
import type { Receipt } from '../store/receipts.ts'
import type { Bearer } from '../tokens/token.ts'
import type { Router } from './router.ts'

/** What every route's context holds. */
export interface AppEnv {
  Bindings: Env
  Variables: {
    services: Services
    /** Set for a request with a browser token. */
    bearer?: Bearer
    /** Set for a POST with an Idempotency-Key. */
    receipt?: Receipt
  }
}

export type Api = Router<AppEnv>
