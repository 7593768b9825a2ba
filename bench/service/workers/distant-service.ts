import type { Env } from '../../../src/index.ts'
import { atADistance, objectBindings } from './distance.ts'
import service, { Conversation as Near } from './service.ts'

export class Conversation extends Near {
  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, objectBindings(env))
  }
}

export default atADistance(service)
