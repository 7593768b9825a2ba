import { utf8 } from './bytes.ts'

type Data = string | Uint8Array

const bytesOf = (data: Data): Uint8Array => (typeof data === 'string' ? utf8(data) : data)

/** Lower case, since mail systems change the case of addresses. */
const ALPHABET = 'abcdefghijklmnopqrstuvwxyz234567'

/** One character for each byte, carrying five of its bits. */
export const toLetters = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => ALPHABET[byte & 31]).join('')

export const ID_LENGTH = 20

/** Of a signed link, which is also how one is recognised in quoted text. */
export const SIGNATURE_LENGTH = 26

/** 100 random bits. */
export const randomId = (): string => toLetters(crypto.getRandomValues(new Uint8Array(ID_LENGTH)))

export async function sha256(data: Data): Promise<Uint8Array> {
  return new Uint8Array(await crypto.subtle.digest('SHA-256', bytesOf(data)))
}

/** An id that is the same whenever the parts are. */
export async function digestId(...parts: (string | number)[]): Promise<string> {
  return toLetters(await sha256(JSON.stringify(parts)))
}

const importKey = (key: Data): Promise<CryptoKey> =>
  crypto.subtle.importKey('raw', bytesOf(key), { name: 'HMAC', hash: 'SHA-256' }, false, ['sign'])

/** Keys given as text are settings, so they are few, and each mail needs one three times. */
const settingKeys = new Map<string, CryptoKey>()

async function settingKey(key: string): Promise<CryptoKey> {
  const imported = settingKeys.get(key) ?? (await importKey(key))
  settingKeys.set(key, imported)
  return imported
}

export async function hmac(key: Data, data: Data): Promise<Uint8Array> {
  const imported = await (typeof key === 'string' ? settingKey(key) : importKey(key))
  return new Uint8Array(await crypto.subtle.sign('HMAC', imported, bytesOf(data)))
}

/** Compares in a time that depends only on the length of `given`. */
export function sameSecret(given: Data, expected: Data): boolean {
  const [a, b] = [bytesOf(given), bytesOf(expected)]
  const sameLength = a.length === b.length
  return crypto.subtle.timingSafeEqual(a, sameLength ? b : a) && sameLength
}
