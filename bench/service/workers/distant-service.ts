import type { Env } from '../../../src/index.ts'
import { INDEXER } from '../../../src/vocabulary.ts'
import { atADistance, objectBindings } from './distance.ts'
import service, { Conversation as Near } from './service.ts'

export class Conversation extends Near {
  constructor(ctx: DurableObjectState, env: Env) {
    // The indexer works for all conversations at once, so none of its calls is one request's.
    super(ctx, ctx.id.name === INDEXER ? env : objectBindings(env))
  }
}

export default atADistance(service)
