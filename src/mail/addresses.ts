import { ID_LENGTH } from '../lib/crypto.ts'

const LOCAL_PART = /^[a-z0-9!#$%&'*+/=?^_`{|}~.-]{1,64}$/
const DOMAIN = /^(?=.{1,253}$)[a-z0-9_-]+(\.[a-z0-9_-]+)+$/

/** The one spelling that we store and compare: lower case, with an ASCII domain. */
export function normaliseAddress(text: string): string | undefined {
  const [local = '', written = '', extra] = text.trim().toLowerCase().split('@')
  if (extra !== undefined || !LOCAL_PART.test(local) || /[\s/\\?#:%]/.test(written))
    return undefined
  const domain = DOMAIN.test(written) ? written : URL.parse(`http://${written}`)?.hostname
  return domain && DOMAIN.test(domain) ? `${local}@${domain}` : undefined
}

export const domainOf = (address: string): string => address.slice(address.lastIndexOf('@') + 1)

/** The settings that shape our own addresses. */
export interface OwnDomain {
  MAIL_DOMAIN: string
  REPLY_PREFIX: string
}

export const sharedAddress = (own: OwnDomain, id: string): string =>
  `${own.REPLY_PREFIX}${id}@${own.MAIL_DOMAIN}`

export const personalAddress = (own: OwnDomain, id: string, token: string): string =>
  sharedAddress(own, `${id}.${token}`)

export const inboxAddress = (own: OwnDomain, local: string): string => `${local}@${own.MAIL_DOMAIN}`

/** Our id for message `number` as mailed to the token's owner. Number 0 is the thread's root. */
export const threadId = (own: OwnDomain, id: string, token: string, number: number): string =>
  `<${number}.${id}.${token}@${own.MAIL_DOMAIN}>`

const ID = `[a-z2-7]{${ID_LENGTH}}`
const WHOLE_ID = new RegExp(`^${ID}$`)
const REPLY_LOCAL_PART = new RegExp(`^(${ID})(?:\\.([a-z0-9]+))?$`)
const THREAD_ID = new RegExp(`^(\\d{1,9})\\.(${ID})\\.(${ID})@`)

export const isConversationId = (text: string): boolean => WHOLE_ID.test(text)

export type OwnAddress =
  | { kind: 'conversation'; id: string; token?: string | undefined }
  /** The bare prefix: some providers drop what follows a plus. */
  | { kind: 'stripped' }
  | { kind: 'other'; local: string }

/** Reads an address at our domain. Those mailed before a prefix was set still work. */
export function readOwnAddress(own: OwnDomain, address: string): OwnAddress | undefined {
  const lower = address.toLowerCase()
  if (domainOf(lower) !== own.MAIL_DOMAIN) return undefined
  const prefix = own.REPLY_PREFIX
  const local = lower.slice(0, -own.MAIL_DOMAIN.length - 1)
  const unprefixed = local.startsWith(prefix) ? local.slice(prefix.length) : local

  const [, id, token] = REPLY_LOCAL_PART.exec(unprefixed) ?? REPLY_LOCAL_PART.exec(local) ?? []
  if (id) return { kind: 'conversation', id, token }
  const isBarePrefix = prefix !== '' && (local === prefix || local === prefix.split('+')[0])
  return isBarePrefix ? { kind: 'stripped' } : { kind: 'other', local }
}

export interface ThreadMark {
  number: number
  id: string
  token: string
}

/** Our own ids among a mail's references, the latest first. */
export function readThreadIds(references: string[]): ThreadMark[] {
  return references.toReversed().flatMap((reference) => {
    const [, number, id, token] = THREAD_ID.exec(reference.toLowerCase()) ?? []
    return id && token ? { number: Number(number), id, token } : []
  })
}
