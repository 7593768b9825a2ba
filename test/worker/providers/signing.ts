// Each provider's signature, made as its documentation describes.
import { createHash, createHmac, generateKeyPairSync, sign } from 'node:crypto'
import { Webhook } from 'standardwebhooks'
import { SETTINGS } from '../../support/settings.ts'

const sendgridKeys = generateKeyPairSync('ec', { namedCurve: 'P-256' })

export const KEYS = {
  SENDGRID_PUBLIC_KEY: sendgridKeys.publicKey
    .export({ type: 'spki', format: 'der' })
    .toString('base64'),
  MAILGUN_SIGNING_KEY: 'test-mailgun-key',
  MANDRILL_WEBHOOK_KEY: 'test-mandrill-key',
  CLOUDMAILIN_SECRET: 'test-cloudmailin-secret',
  RESEND_WEBHOOK_SECRET: `whsec_${btoa('test-resend-secret-0123456789')}`,
}

export const NO_KEYS = Object.fromEntries(Object.keys(KEYS).map((name) => [name, '']))

/** Keys of the right form that signed nothing. */
export const OTHER_KEYS = {
  SENDGRID_PUBLIC_KEY: generateKeyPairSync('ec', { namedCurve: 'P-256' })
    .publicKey.export({ type: 'spki', format: 'der' })
    .toString('base64'),
  MAILGUN_SIGNING_KEY: 'other-key',
  MANDRILL_WEBHOOK_KEY: 'other-key',
  CLOUDMAILIN_SECRET: 'other-key',
  RESEND_WEBHOOK_SECRET: `whsec_${btoa('other-resend-secret-0123456789')}`,
}

const secondsAgo = (seconds) => String(Math.floor(Date.now() / 1000) - seconds)

export function sendgridHeaders(body) {
  const timestamp = secondsAgo(0)
  const signed = Buffer.concat([Buffer.from(timestamp), Buffer.from(body)])
  const signature = sign('sha256', signed, sendgridKeys.privateKey).toString('base64')
  return {
    'X-Twilio-Email-Event-Webhook-Timestamp': timestamp,
    'X-Twilio-Email-Event-Webhook-Signature': signature,
  }
}

export function mailgunProof(age = 0) {
  const [timestamp, token] = [secondsAgo(age), crypto.randomUUID()]
  const hmac = createHmac('sha256', KEYS.MAILGUN_SIGNING_KEY).update(timestamp + token)
  return { timestamp, token, signature: hmac.digest('hex') }
}

export function mandrillHeaders(
  events,
  { key = KEYS.MANDRILL_WEBHOOK_KEY, url = `${SETTINGS.PUBLIC_URL}/inbound/mandrill` } = {},
) {
  const hmac = createHmac('sha1', key).update(`${url}mandrill_events${events}`)
  return { 'X-Mandrill-Signature': hmac.digest('base64') }
}

export function cloudmailinSignature(fields) {
  const hash = createHash('md5')
  for (const name of Object.keys(fields).sort()) hash.update(fields[name])
  return hash.update(KEYS.CLOUDMAILIN_SECRET).digest('hex')
}

export function resendHeaders(body, age = 0) {
  const [id, timestamp] = [`msg_${crypto.randomUUID()}`, secondsAgo(age)]
  const signature = new Webhook(KEYS.RESEND_WEBHOOK_SECRET).sign(
    id,
    new Date(timestamp * 1000),
    body,
  )
  return { 'svix-id': id, 'svix-timestamp': timestamp, 'svix-signature': signature }
}
