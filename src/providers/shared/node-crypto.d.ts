// The little of node:crypto that signatures use. WebCrypto takes its input in one piece, which
// would cost a copy of a 40 MiB body; these take it in several.
declare module 'node:crypto' {
  interface Digest {
    update(data: string | Uint8Array): Digest
    digest(encoding: 'base64' | 'hex'): string
  }
  interface Verify {
    update(data: string | Uint8Array): Verify
    verify(key: KeyObject, signature: Uint8Array): boolean
  }
  interface KeyObject {
    readonly type: string
  }
  export function createHash(algorithm: 'md5'): Digest
  export function createHmac(algorithm: 'sha1' | 'sha256', key: string | Uint8Array): Digest
  export function createVerify(algorithm: 'sha256'): Verify
  export function createPublicKey(from: { key: Uint8Array; format: 'der'; type: 'spki' }): KeyObject
}
