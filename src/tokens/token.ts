import type { Config } from '../config/index.ts'
import { SECOND } from '../lib/time.ts'
import { Refusal } from '../refusal.ts'
import type { Database } from '../store/store.ts'
import { claimKey, ownerOfKey } from '../store/token-keys.ts'
import { isSigned, sign } from '../views/links.ts'

// A token is `ct.KEY.EXPIRES.SIGNATURE`. It holds no address, and only characters that a WebSocket
// subprotocol may have. All of a person's tokens share one key, so deleting that ends them all.

/** In seconds. */
export const TOKEN_LIFETIME = { usual: 3600, longest: 86_400 }

/** The person whose token a request carries. */
export interface Bearer {
  email: string
  key: string
  expires: number
}

interface Tokens {
  config: Config
  store: Database
}

export async function issueToken(
  { config, store }: Tokens,
  email: string,
  seconds: number,
): Promise<{ token: string; expires: number }> {
  const expires = Date.now() + seconds * SECOND
  const { key, isBlocked } = await claimKey(store, email, expires)
  if (isBlocked) throw new Refusal('blocked', 'This person is blocked.')
  // Somebody else may have the address by now, and must not get its former owner's conversations.
  if (!key) {
    throw new Refusal('conflict', 'This person has changed their address. Give the new one.')
  }
  const signature = await sign(config, 'token', key, String(expires))
  return { token: `ct.${key}.${expires}.${signature}`, expires }
}

/** Whose token this is, or why it is nobody's. Only a genuine one costs a read. */
export async function openToken(
  { config, store }: Tokens,
  token: string,
): Promise<Bearer | 'unknown' | 'expired' | 'ended'> {
  const [, key, time = '', signature = ''] =
    /^ct\.(\w{20})\.(\d{1,15})\.(\w{26})$/.exec(token) ?? []
  if (!key || !(await isSigned(config, signature, 'token', key, time))) return 'unknown'
  const expires = Number(time)
  if (expires <= Date.now()) return 'expired'
  const email = await ownerOfKey(store, key)
  return email ? { email, key, expires } : 'ended'
}
