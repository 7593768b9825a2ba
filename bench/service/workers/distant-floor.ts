import { atADistance, objectBindings } from './distance.ts'
import floor, { Conversation as Near } from './raw-floor.ts'

export class Conversation extends Near {
  constructor(...[ctx, env]: ConstructorParameters<typeof Near>) {
    super(ctx, objectBindings(env))
  }
}

export default atADistance(floor)
