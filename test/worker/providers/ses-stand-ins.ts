import { createHash, createHmac, createSign } from 'node:crypto'
import { SignatureV4 } from '@smithy/signature-v4'
import PostalMime from 'postal-mime'
import * as z from 'zod'
import { SETTINGS } from '../../support/settings.ts'
import { outside } from '../../support/stand-ins.ts'
import { configure } from '../../support/worker.ts'
import { postHook } from './post-hook.ts'
import { CERTIFICATE, PRIVATE_KEY } from './ses-certificate.ts'

// SES, S3 and SNS, each refusing what AWS's documents say that it refuses.

export const AWS = {
  AWS_REGION: 'eu-west-1',
  AWS_ACCESS_KEY_ID: 'AKIDEXAMPLE',
  AWS_SECRET_ACCESS_KEY: 'test/aws+secret',
}
export const TOPIC = 'arn:aws:sns:eu-west-1:111111111111:conversations'
export const SNS_HOST = 'sns.eu-west-1.amazonaws.com'

class Sha256 {
  constructor(key) {
    this.hash = key ? createHmac('sha256', key) : createHash('sha256')
  }
  update(data) {
    this.hash.update(data)
  }
  async digest() {
    return this.hash.digest()
  }
}

/** Whether AWS's own signer comes to the same signature for the request as it arrived. */
async function isSigned({ url, method, headers }, body, service, region) {
  const given = headers.get('authorization') ?? ''
  const names = /SignedHeaders=([^,]+)/.exec(given)?.[1].split(';') ?? []
  const date = headers.get('x-amz-date')?.replace(/(....)(..)(..T..)(..)/, '$1-$2-$3:$4:')
  if (!date || !names.includes('host')) return false
  if (service === 's3' && !names.includes('x-amz-content-sha256')) return false
  const { host, pathname } = new URL(url)
  const signer = new SignatureV4({
    service,
    region,
    credentials: { accessKeyId: AWS.AWS_ACCESS_KEY_ID, secretAccessKey: AWS.AWS_SECRET_ACCESS_KEY },
    sha256: Sha256,
    applyChecksum: false,
    uriEscapePath: service !== 's3',
  })
  const signed = Object.fromEntries(names.map((name) => [name, headers.get(name) ?? host]))
  const request = { method, hostname: host, path: pathname, headers: signed, body }
  const expected = await signer.sign(request, { signingDate: new Date(date) })
  return expected.headers.authorization === given
}

export const sesError = (status, name, message) =>
  Response.json({ message }, { status, headers: { 'x-amzn-ErrorType': `${name}:http://a.test/` } })

const tagText = z.string().regex(/^[\w-]{1,256}$/)
const feature = z.enum(['ENABLED', 'DISABLED'])
const sendEmail = z.strictObject({
  Destination: z.strictObject({ ToAddresses: z.array(z.string().regex(/^[!-~]+$/)).min(1) }),
  Content: z.strictObject({ Raw: z.strictObject({ Data: z.base64() }) }),
  EmailTags: z.array(z.strictObject({ Name: tagText, Value: tagText })).optional(),
  ConfigurationSetName: tagText.optional(),
  ConfigurationOverrides: z
    .strictObject({
      Tracking: z.strictObject({ OpenTrackingEnabled: feature, ClickTrackingEnabled: feature }),
    })
    .optional(),
})

/** Some of those that SES bars and the service takes by default. */
const BARRED = /\.(cer|crt|der|tmp|url|asp|mdb|lib|vss)$/i

async function refusalOf(raw, mail) {
  if (/[^\t\r\n -~]|[^\r\n]{999}|\r(?!\n)|(?<!\r)\n/.test(raw)) {
    return sesError(400, 'BadRequestException', 'The mail is not in 7-bit lines.')
  }
  if (!mail.from.address.endsWith(`@${SETTINGS.MAIL_DOMAIN}`)) {
    return sesError(400, 'MessageRejected', 'Email address is not verified.')
  }
  const barred = mail.attachments.find(({ filename }) => BARRED.test(filename))
  return barred && sesError(400, 'BadRequestException', `Illegal filename '${barred.filename}'.`)
}

/** Sends through SES. `answer(mail)` may give a Response in place of the usual one. */
export function sendThroughSes(settings = {}, host = 'email.eu-west-1.amazonaws.com') {
  configure({ MAIL_PROVIDER: 'ses', MAIL_API_KEY: '', MAIL_API_URL: '', ...AWS, ...settings })
  const ses = { calls: 0, sent: [], answer: undefined }
  outside.hosts[host] = async (request) => {
    ses.calls++
    const body = await request.text()
    if (!(await isSigned(request, body, 'ses', AWS.AWS_REGION))) {
      return sesError(403, 'InvalidSignatureException', 'The signature does not match.')
    }
    if (`${request.method} ${new URL(request.url).pathname}` !== 'POST /v2/email/outbound-emails') {
      return sesError(404, 'UnknownOperationException', '')
    }
    const { data: call, error } = sendEmail.safeParse(JSON.parse(body))
    if (!call) return sesError(400, 'BadRequestException', error.message)
    const raw = atob(call.Content.Raw.Data)
    const mail = await PostalMime.parse(raw)
    const refusal = (await refusalOf(raw, mail)) ?? ses.answer?.(mail)
    if (refusal) return refusal
    const MessageId = `0102-${crypto.randomUUID()}-000000`
    ses.sent.push({ ...call, mail, MessageId })
    return Response.json({ MessageId })
  }
  return ses
}

const s3Error = (status, code, headers = {}) =>
  new Response(`<Error><Code>${code}</Code></Error>`, { status, headers })

/** A bucket. `objects` maps a key to the arguments of its Response. */
export function s3Bucket(name, objects, region = AWS.AWS_REGION) {
  for (const asked of new Set([AWS.AWS_REGION, region])) {
    const answer = async (request, key) => {
      if (asked !== region) {
        return s3Error(301, 'PermanentRedirect', { 'x-amz-bucket-region': region })
      }
      if (!(await isSigned(request, undefined, 's3', region))) {
        return s3Error(403, 'SignatureDoesNotMatch')
      }
      // S3 reads a bare plus as a space.
      const object = objects[decodeURIComponent(key.replaceAll('+', ' '))]
      return object ? new Response(...object) : s3Error(404, 'NoSuchKey')
    }
    const pathOf = ({ url }) => new URL(url).pathname.slice(1)
    const host = `s3.${asked}.amazonaws.com`
    outside.hosts[host] = (request) => answer(request, pathOf(request).replace(`${name}/`, ''))
    // The wildcard in S3's certificate stands for one label.
    if (!name.includes('.')) {
      outside.hosts[`${name}.${host}`] = (request) => answer(request, pathOf(request))
    }
  }
}

/** SNS. Each has a certificate URL of its own, since the Worker remembers those it has fetched. */
export function snsService() {
  const path = `/SimpleNotificationService-${crypto.randomUUID().replaceAll('-', '')}.pem`
  const sns = { calls: [], confirmed: [], isDown: false, message, publish }
  outside.hosts[SNS_HOST] = ({ url }) => {
    sns.calls.push(url)
    const { pathname, searchParams } = new URL(url)
    if (sns.isDown) return new Response(null, { status: 500 })
    if (pathname === path) return new Response(CERTIFICATE)
    if (searchParams.get('Action') !== 'ConfirmSubscription') {
      return new Response(null, { status: 404 })
    }
    sns.confirmed.push(searchParams.get('Token'))
    return new Response('<ConfirmSubscriptionResponse/>')
  }

  /** A signed message. `content` is text, or what to send as JSON. */
  function message(content, { key = PRIVATE_KEY, ...fields } = {}) {
    const all = {
      Type: 'Notification',
      MessageId: crypto.randomUUID(),
      TopicArn: TOPIC,
      Message: typeof content === 'string' ? content : JSON.stringify(content),
      Timestamp: new Date().toISOString(),
      SignatureVersion: '1',
      SigningCertURL: `https://${SNS_HOST}${path}`,
      ...fields,
    }
    const text = Object.keys(all)
      .filter((name) => !name.startsWith('Sign') && all[name] !== null)
      .sort()
      .map((name) => `${name}\n${all[name]}\n`)
      .join('')
    const signer = createSign(all.SignatureVersion === '2' ? 'sha256' : 'sha1')
    return { ...all, Signature: signer.update(text).sign(key, 'base64') }
  }

  /** Posts as SNS does: with the password only once it has been challenged for it. */
  async function publish(path, body, { password = SETTINGS.INBOUND_SECRET, headers = {} } = {}) {
    const call = {
      path,
      headers: { 'Content-Type': 'text/plain; charset=UTF-8', ...headers },
      body: JSON.stringify(body),
    }
    const first = await postHook(call, null)
    const isChallenged =
      first.status === 401 && /^Basic /.test(first.headers.get('WWW-Authenticate'))
    return isChallenged && password ? postHook(call, password) : first
  }

  return sns
}
