import { createVerify, type KeyObject, X509Certificate } from 'node:crypto'
import { words } from '../../config/fields.ts'
import { tryBase64, validIf } from '../shared/signing.ts'
import type { Signature } from '../types.ts'
import { getFromSns, isAtSns } from './sns-call.ts'
import { type Envelope, envelopeOf } from './sns-envelope.ts'

const HASHES = new Map<string, 'sha1' | 'sha256'>([
  ['1', 'sha1'],
  ['2', 'sha256'],
])

/** The fields that are signed, in their order. */
const SIGNED = {
  notification: ['Message', 'MessageId', 'Subject', 'Timestamp', 'TopicArn', 'Type'],
  confirmation: ['Message', 'MessageId', 'SubscribeURL', 'Timestamp', 'Token', 'TopicArn', 'Type'],
} as const

/** With no query, a certificate's URL cannot be a call to SNS's API, which has the same host. */
const CERTIFICATE_URL = /^https:\/\/[^/]+\/[\w-]+\.pem$/
const KEYS_KEPT = 16

const keys = new Map<string, KeyObject>()

/**
 * SNS signs for anybody's topic, so its signature opens nothing by itself: the hook also needs the
 * password, or the topic among SES_TOPIC_ARN.
 */
export const signature: Signature = {
  setting: 'SES_TOPIC_ARN',
  always: true,
  async check(request, topics) {
    const envelope = envelopeOf(request)
    if (topics && !words(topics).includes(envelope.TopicArn)) return 'invalid'
    return validIf(await isSignedBySns(envelope))
  },
}

async function isSignedBySns(envelope: Envelope): Promise<boolean> {
  const hash = HASHES.get(envelope.SignatureVersion)
  const given = tryBase64(envelope.Signature)
  if (!hash || !given?.length) return false
  const key = await keyAt(envelope.SigningCertURL)
  if (!key) return false

  const verifier = createVerify(hash)
  for (const name of envelope.Type === 'Notification' ? SIGNED.notification : SIGNED.confirmation) {
    const value = envelope[name]
    if (typeof value === 'string') verifier.update(`${name}\n${value}\n`)
  }
  return verifier.verify(key, given)
}

/** The key of one of SNS's certificates. Throws if SNS cannot be asked just now. */
async function keyAt(url: string): Promise<KeyObject | undefined> {
  if (!isAtSns(url) || !CERTIFICATE_URL.test(url)) return undefined
  const known = keys.get(url)
  if (known) return known

  const { status, text } = await getFromSns(url)
  if (status === 403 || status === 404) return undefined
  if (status !== 200) throw new Error(`SNS answered ${status} for its signing certificate.`)
  const { publicKey } = new X509Certificate(text)
  if (keys.size >= KEYS_KEPT) keys.clear()
  keys.set(url, publicKey)
  return publicKey
}
