import { normaliseAddress, sharedAddress } from '../mail/addresses.ts'
import { found } from '../refusal.ts'
import { memberWithEmail, readState, type State } from '../store/conversations.ts'
import { addressIn, externalRead } from '../store/people.ts'
import { type View, viewFor } from '../views/conversation.ts'
import type { AppEnv } from './context.ts'
import { forbidden } from './problem.ts'
import { addressOf } from './references.ts'
import { externalIdIn } from './requests/fields.ts'

// Every read that is open to browser tokens finds its viewer, its state and its view here.

/** A request's variables: `c.var`. */
export type Caller = Pick<AppEnv['Variables'], 'services' | 'bearer'>

/** Refuses a reference to anybody but `email`, in the same words whether or not they exist. */
export async function requireSelf(
  { services }: Caller,
  email: string,
  given: string | undefined,
): Promise<void> {
  if (given === undefined || given.toLowerCase() === 'me') return
  const externalId = externalIdIn(given)
  const meant = externalId
    ? (await externalRead(services.store, externalId).get())?.email
    : normaliseAddress(given)
  if (meant !== email) throw forbidden('A browser token acts only as its own person.')
}

/** The address of the person whom a read is for: a token's own, or the one that the application names. */
export async function viewerOf(
  caller: Caller,
  given: string | undefined,
): Promise<string | undefined> {
  const { bearer, services } = caller
  if (!bearer) return addressOf(services.store, given)
  await requireSelf(caller, bearer.email, given)
  return bearer.email
}

/** To a token, a conversation that its person is not in does not exist. */
export async function visibleState({ bearer, services }: Caller, id: string): Promise<State> {
  const state = await readState(services.store, id)
  const isHidden = state && bearer && !memberWithEmail(state, bearer.email)
  return found(isHidden ? undefined : state, 'conversation')
}

/** A token is not given the personal reply address, which would go on working after it has expired. */
export async function viewOf(
  { bearer, services: { config, store } }: Caller,
  state: State,
  viewer: string | undefined,
  options?: { html?: boolean },
): Promise<View> {
  const email = bearer?.email ?? (viewer && (await addressIn(store, state, viewer)))
  const view = await viewFor(config, state, email, options)
  if (!bearer) return view
  const shared = sharedAddress(config, state.conversation.id)
  return { ...view, conversation: { ...view.conversation, 'reply-to': shared } }
}
