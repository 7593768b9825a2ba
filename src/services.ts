import { type Bindings, openResources, type Resources } from './bindings.ts'
import type { Conversation } from './conversation/object.ts'
import { Conversations } from './conversation/stubs.ts'
import { HubStubs } from './live/stubs.ts'

export interface Env extends Bindings {
  CONVERSATIONS: DurableObjectNamespace<Conversation>
}

/** For code that runs in the Worker, and so can ask a conversation's object for a change. */
export interface Services extends Resources {
  conversations: Conversations
  hubs: HubStubs
}

/** Throws a `ConfigError` if a setting is missing or bad. */
export const openServices = (env: Env): Services => ({
  ...openResources(env),
  conversations: new Conversations(env.CONVERSATIONS),
  hubs: new HubStubs(env.CONVERSATIONS),
})
