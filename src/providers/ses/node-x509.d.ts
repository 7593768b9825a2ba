// What SNS's signature adds to ../shared/node-crypto.d.ts. WebCrypto cannot read a certificate.
declare module 'node:crypto' {
  export class X509Certificate {
    constructor(pem: string)
    readonly publicKey: KeyObject
  }
  export function createVerify(algorithm: 'sha1' | 'sha256'): Verify
}
