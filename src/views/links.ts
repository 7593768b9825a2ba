import type { Config } from '../config/index.ts'
import { hmac, SIGNATURE_LENGTH, sameSecret, toLetters } from '../lib/crypto.ts'
import { type Member, memberAt, readState, type State } from '../store/conversations.ts'
import type { ParticipantRow } from '../store/schema.ts'
import type { Store } from '../store/store.ts'

// Links stay in people's mail for good: their paths and the signed text must never change.

/** Each purpose signs apart: mailbox providers see the unsubscribe link, which must open no page. */
export const LINK_PATHS = { page: '/c', unsubscribe: '/u', confirm: '/y', file: '/f' } as const

export type LinkPurpose = keyof typeof LINK_PATHS

async function signWith(secret: string, parts: string[]): Promise<string> {
  return toLetters(await hmac(secret, parts.join('\n'))).slice(0, SIGNATURE_LENGTH)
}

/** 130 bits over `parts`, the first of which names the purpose. */
export const sign = (config: Config, ...parts: string[]): Promise<string> =>
  signWith(config.SIGNING_SECRET[0], parts)

/** Whether the current secret, or an earlier one still listed, made this signature. */
export async function isSigned(
  config: Config,
  signature: string,
  ...parts: string[]
): Promise<boolean> {
  const expected = await Promise.all(config.SIGNING_SECRET.map((secret) => signWith(secret, parts)))
  return expected.some((each) => sameSecret(signature, each))
}

/** A participant's link. `about` is the held mail's id, for a `confirm` link, and `<message>-<index>` for a file's. */
export async function signedLink(
  config: Config,
  purpose: LinkPurpose,
  { conversationId, position, token }: ParticipantRow,
  about = '',
): Promise<string> {
  const signature = await sign(config, purpose, conversationId, token, about)
  const key = `${conversationId}.${position}.${signature}`
  return `${config.PUBLIC_URL}${LINK_PATHS[purpose]}/${key}${about && `/${about}`}`
}

/** Opens that one file, and nothing else. */
export const fileLink = (
  config: Config,
  reader: ParticipantRow,
  message: number,
  index: number,
): Promise<string> => signedLink(config, 'file', reader, `${message}-${index}`)

/** Whom a link's key belongs to. It opens nothing once they are removed. */
export async function openLink(
  { config, store }: { config: Config; store: Store },
  purpose: LinkPurpose,
  key: string,
  about = '',
): Promise<{ state: State; member: Member } | undefined> {
  const [, id, position, signature] = /^(\w{1,40})\.(\d{1,9})\.(\w+)$/.exec(key.toLowerCase()) ?? []
  if (!id || !signature) return undefined
  const state = await readState(store, id)
  const member = state && memberAt(state, Number(position))
  const isValid = member && (await isSigned(config, signature, purpose, id, member.token, about))
  return isValid ? { state, member } : undefined
}
