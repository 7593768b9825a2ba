import { generateKeyPairSync } from 'node:crypto'
import { beforeEach, describe, expect, it } from 'vitest'
import { outside } from '../../support/stand-ins.ts'
import {
  ANN,
  BOB,
  deliveriesOf,
  file,
  inboundLog,
  messagesOf,
  mime,
  start,
} from '../../support/story.ts'
import { api, configure, drained, logged, skipAhead, until } from '../../support/worker.ts'
import { CERTIFICATE } from './ses-certificate.ts'
import {
  AWS,
  SNS_HOST,
  s3Bucket,
  sendThroughSes,
  sesError,
  snsService,
  TOPIC,
} from './ses-stand-ins.ts'

let sns
beforeEach(() => {
  sns = snsService()
})

const suppressed = async () =>
  (await api('GET', '/suppressions')).body.suppressions.map(({ email }) => email)

describe('sending', () => {
  async function firstTry(fields = {}) {
    const { id } = await start(fields)
    await until(async () => {
      const [{ status, last_error }] = await deliveriesOf(id)
      return status !== 'queued' || last_error
    })
    return { ...(await deliveriesOf(id))[0], id }
  }

  it('sends the whole mail, signed, tagged and untracked', async () => {
    const ses = sendThroughSes({ SES_CONFIGURATION_SET: 'talk' })
    const text = `Für 50 € ${'x'.repeat(3000)}`
    const { id, personal } = await start({
      subject: 'Grüße '.repeat(100),
      text,
      attachments: [file('Größe.txt', 'XL', 'text/plain')],
    })
    await drained('mail')
    expect(await deliveriesOf(id)).toMatchObject([{ status: 'sent', attempts: 1 }])
    expect(ses.sent).toMatchObject([
      {
        Destination: { ToAddresses: [BOB] },
        EmailTags: [{ Name: 'delivery_id' }],
        ConfigurationSetName: 'talk',
        ConfigurationOverrides: {
          Tracking: { OpenTrackingEnabled: 'DISABLED', ClickTrackingEnabled: 'DISABLED' },
        },
        mail: {
          from: { address: personal[BOB] },
          text: expect.stringContaining(text),
          attachments: [{ filename: 'Größe.txt' }],
        },
      },
    ])
  })

  it('signs for the host that MAIL_API_URL names', async () => {
    sendThroughSes({ MAIL_API_URL: 'https://ses.test:8443/' }, 'ses.test')
    expect(await firstTry()).toMatchObject({ status: 'sent' })
  })

  it('links the files that SES bars, and attaches the others', async () => {
    const ses = sendThroughSes()
    await firstTry({ attachments: ['a.CER', 'b.txt', 'c.url'].map((name) => file(name, name)) })
    expect(ses.calls).toBe(1)
    expect(ses.sent[0].mail.attachments).toMatchObject([{ filename: 'b.txt' }])
    expect(ses.sent[0].mail.text).toMatch(/a\.CER.*c\.url/s)
  })

  it('sends the text when SES rejects a file', async () => {
    const ses = sendThroughSes()
    ses.answer = ({ attachments }) =>
      attachments.length > 0 && sesError(400, 'MessageRejected', 'Message contains a virus.')
    expect(await firstTry({ attachments: [file('a.zip', 'PK')] })).toMatchObject({ status: 'sent' })
    expect(ses.sent[0].mail.text).toMatch(/It is for sale.*a\.zip/s)
  })

  it.each([
    [429, 'TooManyRequestsException', 'Daily message quota exceeded.', 'bad-setup'],
    [400, 'MessageRejected', `Email address is not verified. It failed: ${BOB}`, 'bad-setup'],
    [400, 'MailFromDomainNotVerifiedException', 'No.', 'bad-setup'],
    [400, 'SendingPausedException', 'No.', 'bad-setup'],
    [400, 'AccountSuspendedException', 'No.', 'bad-setup'],
    [400, 'LimitExceededException', 'No.', 'bad-setup'],
    [404, 'NotFoundException', 'Configuration set <talk> does not exist.', 'bad-setup'],
    [400, 'BadRequestException', 'Something new.', 'bad-setup'],
    [500, 'InternalFailure', 'Message is too long.', 'later'],
  ])('keeps the mail on %i %s: %s', async (status, name, words, outcome) => {
    const ses = sendThroughSes()
    ses.answer = () => sesError(status, name, words)
    const { id, last_error } = await firstTry()
    expect(ses.calls).toBe(1)
    expect(last_error).toContain(`HTTP ${status} ${name}: `)
    expect(last_error).not.toContain(BOB)
    await until(() => logged.join().includes(`"mail.${outcome}"`))
    ses.answer = undefined
    await skipAhead(600_000)
    await drained('mail')
    expect(await deliveriesOf(id)).toMatchObject([{ status: 'sent' }])
  })

  it.each([
    [429, 'TooManyRequestsException'],
    [400, 'Throttling'],
  ])('takes %i %s for pace', async (status, name) => {
    const ses = sendThroughSes()
    ses.answer = () => ses.calls === 1 && sesError(status, name, 'Maximum sending rate exceeded.')
    await start()
    await drained('mail')
    expect(ses.sent).toHaveLength(1)
    expect(logged.join()).not.toMatch(/mail\.(later|bad-setup)/)
  })

  it('keeps the mail when the secret key is wrong', async () => {
    sendThroughSes({ AWS_SECRET_ACCESS_KEY: 'another' })
    const last_error = expect.stringContaining('InvalidSignatureException')
    expect(await firstTry()).toMatchObject({ status: 'queued', last_error })
  })

  it('gives up on a malformed address, without suppressing it', async () => {
    sendThroughSes().answer = () => sesError(400, 'BadRequestException', 'Illegal address')
    expect(await firstTry()).toMatchObject({ status: 'failed' })
    expect(await suppressed()).toEqual([])
  })
})

/** SES's notice of a mail from Bob. With no `action`, the mail is in it, as base64. */
function received(to, { raw = mime({ from: BOB, to, text: 'Größe 56?' }), ...more } = {}) {
  const { action, verdicts = {}, mail, content } = more
  const checks = ['spf', 'dkim', 'dmarc', 'spam', 'virus'].map((name) => [
    `${name}Verdict`,
    { status: verdicts[name] ?? 'GRAY' },
  ])
  const bytes = typeof raw === 'string' ? new TextEncoder().encode(raw) : raw
  return {
    notificationType: 'Received',
    mail: {
      source: BOB,
      messageId: 'abc123',
      destination: ['list@elsewhere.example'],
      commonHeaders: { from: [`Bob <${BOB}>`] },
      ...mail,
    },
    receipt: {
      recipients: [to].flat(),
      ...Object.fromEntries(checks),
      action: action ?? { type: 'SNS', topicArn: TOPIC, encoding: 'BASE64' },
    },
    content: action ? content : bytes.toBase64(),
  }
}

const deliver = (notice, fields = {}) => sns.publish('/inbound/ses', sns.message(notice, fields))

const repliesIn = async (id) => (await messagesOf(id)).slice(1).map(({ text }) => text)

describe('trusting SNS', () => {
  it.each([
    [{ SignatureVersion: '1' }],
    [{ SignatureVersion: '2' }],
    [{ Subject: 'Amazon SES Email Receipt Notification' }],
    [{ Subject: null }],
  ])('takes a message with %o, and posts a repeat once', async (fields) => {
    const { id, personal } = await start()
    const notice = received(personal[BOB])
    for (const _ of [1, 2]) expect((await deliver(notice, fields)).status).toBe(200)
    expect(await repliesIn(id)).toEqual(['Größe 56?'])
    expect(sns.calls).toHaveLength(1)
  })

  it('refuses a message that was changed, or signed with another key', async () => {
    configure({ INBOUND_SECRET: '', SES_TOPIC_ARN: `${TOPIC},${TOPIC}-2` })
    const { personal } = await start()
    const notice = received(personal[BOB])
    const good = sns.message(notice, { Subject: 'Mail' })
    const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 })
    const changes = [
      { Message: JSON.stringify(received(personal[ANN])) },
      { MessageId: 'other' },
      { Subject: undefined },
      { Timestamp: '2020-01-01T00:00:00.000Z' },
      { TopicArn: `${TOPIC}-2` },
      { Type: 'UnsubscribeConfirmation' },
      { SignatureVersion: '2' },
      { SignatureVersion: '3' },
      { Signature: undefined },
      { Signature: '***' },
      { Signature: 'AAAA' },
      { SigningCertURL: `https://${SNS_HOST}/missing.pem` },
      sns.message(notice, { Subject: 'Mail', key: privateKey }),
    ]
    for (const change of changes) {
      const { status } = await sns.publish('/inbound/ses', { ...good, ...change })
      expect(status, JSON.stringify(change)).toBe(401)
    }
    expect(await inboundLog()).toEqual([])
    expect((await sns.publish('/inbound/ses', good)).status).toBe(200)
  })

  it('fetches a certificate from nowhere but SNS', async () => {
    configure({ INBOUND_SECRET: '', SES_TOPIC_ARN: TOPIC })
    const fetched = []
    for (const SigningCertURL of [
      'https://certificates.test/a.pem',
      `http://${SNS_HOST}/a.pem`,
      `https://${SNS_HOST}.certificates.test/a.pem`,
      `https://${SNS_HOST}@certificates.test/a.pem`,
      `https://${SNS_HOST}:8443/a.pem`,
      `https://${SNS_HOST}/?Action=Publish&x=.pem`,
      'https://sns.s3-eu-west-1.amazonaws.com/a.pem',
      'https://sns.s3.amazonaws.com/a.pem',
    ]) {
      outside.hosts[new URL(SigningCertURL).hostname] = ({ url }) => {
        fetched.push(url)
        return new Response(CERTIFICATE)
      }
      expect((await deliver(received(BOB), { SigningCertURL })).status, SigningCertURL).toBe(401)
    }
    expect(fetched).toEqual([])
  })

  it.each(['/inbound/ses', '/events/ses'])(
    'needs the password or the topic at %s',
    async (path) => {
      const statusOf = async (fields = {}, options = {}) =>
        (await sns.publish(path, sns.message('Successfully validated SNS topic', fields), options))
          .status
      expect(await statusOf()).toBe(200)
      expect(await statusOf({}, { password: null })).toBe(401)
      expect(await statusOf({}, { password: 'wrong' })).toBe(401)
      configure({ SES_TOPIC_ARN: TOPIC })
      expect(await statusOf({}, { password: null })).toBe(401)
      configure({ INBOUND_SECRET: '' })
      expect(await statusOf()).toBe(200)
      expect(await statusOf({ TopicArn: TOPIC.replace('1111', '2222') })).toBe(401)
      configure({ SES_TOPIC_ARN: '' })
      expect(await statusOf()).toBe(404)
    },
  )

  it('has SNS try again when it had the password, and the fault may be ours', async () => {
    const { id, personal } = await start()
    const notice = received(personal[BOB])
    sns.isDown = true
    expect((await deliver(notice)).status).toBe(503)
    sns.isDown = false
    const unsigned = { ...sns.message(notice), Signature: 'AAAA' }
    expect((await sns.publish('/inbound/ses', unsigned)).status).toBe(503)
    expect((await sns.publish('/events/ses', sns.message(notice))).status).toBe(503)
    const headers = { 'x-amz-sns-rawdelivery': 'true' }
    expect((await sns.publish('/inbound/ses', notice, { headers })).status).toBe(503)
    expect(logged.join()).toMatch(/belongs at \/inbound\/ses.*Turn off raw message delivery/)
    configure({ SES_TOPIC_ARN: `${TOPIC}-typo` })
    expect((await deliver(notice)).status).toBe(503)
    expect(await repliesIn(id)).toEqual([])
  })

  it.each(['/inbound/ses', '/events/ses'])('confirms a subscription at %s', async (path) => {
    const ask = async (Token, fields = {}) => {
      const SubscribeURL = `https://${SNS_HOST}/?Action=ConfirmSubscription&Token=${Token}`
      const all = { Type: 'SubscriptionConfirmation', Token, SubscribeURL, ...fields }
      return (await sns.publish(path, sns.message('You have chosen to subscribe.', all))).status
    }
    expect(await ask('first')).toBe(200)
    expect(await ask('ended', { Type: 'UnsubscribeConfirmation' })).toBe(200)
    expect(await ask('away', { SubscribeURL: 'https://application.test/hooks' })).toBe(400)
    sns.isDown = true
    expect(await ask('down')).toBe(503)
    sns.isDown = false
    configure({ INBOUND_SECRET: '', SES_TOPIC_ARN: `${TOPIC}-2` })
    expect(await ask('foreign')).toBe(401)
    expect(sns.confirmed).toEqual(['first'])
    expect(outside.application.calls).toEqual([])
  })
})

describe('receiving', () => {
  const inS3 = (to, bucketName, objectKey) =>
    received(to, { action: { type: 'S3', bucketName, objectKey } })

  it('keeps every byte of a long 8-bit mail', async () => {
    const { id, personal } = await start()
    const text = 'Größe 56?\n'.repeat(5000).trim()
    const headers = { 'Content-Type': 'text/plain; charset=iso-8859-1' }
    const mail = mime({ from: BOB, to: personal[BOB], text, headers })
    await deliver(received(personal[BOB], { raw: Uint8Array.from(mail, (c) => c.charCodeAt(0)) }))
    expect(await repliesIn(id)).toEqual([text])
  })

  it('reads the UTF8 encoding, for each envelope recipient', async () => {
    const [one, two] = [await start(), await start()]
    const content = mime({ from: BOB, to: ANN, text: `"Größe" \\ 🚲 ${'x'.repeat(3000)}` })
    const action = { type: 'SNS', encoding: 'UTF8' }
    await deliver(received([one.personal[BOB], two.personal[BOB]], { action, content }))
    for (const { id } of [one, two]) expect((await repliesIn(id))[0]).toMatch(/^"Größe" \\ 🚲 x+$/u)
  })

  it.each([
    ['mail', 'abc123', undefined],
    ['mail.example.com', 'in box/ü+(1)%41/abc123', undefined],
    ['mail', 'in/abc123', 'us-east-2'],
  ])('fetches from the bucket %s the key %s', async (bucket, key, region) => {
    configure(AWS)
    const { id, personal } = await start()
    s3Bucket(bucket, { [key]: [mime({ from: BOB, to: personal[BOB], text: 'Größe 56?' })] }, region)
    expect((await deliver(inS3(personal[BOB], bucket, key))).status).toBe(200)
    expect(await repliesIn(id)).toEqual(['Größe 56?'])
  })

  it.each([
    [{ AWS_ACCESS_KEY_ID: '' }, 'plain', 'Set AWS_ACCESS_KEY_ID'],
    [{ AWS_SECRET_ACCESS_KEY: 'another' }, 'plain', '403 SignatureDoesNotMatch'],
    [{}, 'missing', '404 NoSuchKey'],
    [{}, 'encrypted', 'Turn off encryption'],
  ])('has SNS try again with %o and the %s object', async (settings, key, words) => {
    configure({ ...AWS, ...settings })
    const encrypted = ['\x01\x02', { headers: { 'x-amz-meta-x-amz-key-v2': 'AAAA' } }]
    s3Bucket('mail', { plain: [mime({ from: BOB, to: ANN })], encrypted })
    expect((await deliver(inS3(ANN, 'mail', key))).status).toBe(503)
    expect(logged.join()).toContain(words)
    expect(await inboundLog()).toEqual([])
  })

  it.each([
    [{ verdicts: { dmarc: 'PASS' } }, 'from-participant'],
    [{ verdicts: { spf: 'PASS' } }, 'from-participant'],
    [{ verdicts: { spf: 'PASS', dmarc: 'FAIL' } }, 'failed-authentication'],
    [{ verdicts: { dkim: 'PASS', dmarc: 'PROCESSING_FAILED' } }, 'unverified-sender'],
    [{ verdicts: { spf: 'PASS' }, mail: { source: 'a@other.example' } }, 'unverified-sender'],
    [
      { verdicts: { dmarc: 'PASS' }, mail: { commonHeaders: { from: [ANN] } } },
      'unverified-sender',
    ],
    [{ mail: { source: '' } }, 'auto-reply'],
  ])('judges the sender by %j, and not by a header', async (fields, reason) => {
    const { shared } = await start()
    const headers = { 'Authentication-Results': 'amazonses.com; dkim=pass header.i=@buyer.example' }
    const raw = mime({ from: BOB, to: shared, headers })
    expect((await deliver(received(shared, { raw, ...fields }))).body.inbound).toMatchObject([
      { reason },
    ])
  })

  it.each([
    [
      "a new rule's test",
      { notificationType: 'Received', mail: { messageId: 'AMAZON_SES_SETUP_NOTIFICATION' } },
      200,
    ],
    ['an action that has no mail', received(BOB, { action: { type: 'Lambda' } }), 200],
    ['a notice without its mail', received(BOB, { action: { type: 'SNS' } }), 400],
    ['bad base64', { ...received(BOB), content: '***' }, 400],
    ['no recipient', received([]), 400],
    ['a bucket that is a host', inS3(BOB, 'application.test/', 'a'), 400],
    ['an event', { eventType: 'Delivery' }, 400],
    ['other text', 'Hello', 400],
  ])('stores nothing for %s', async (_, notice, status) => {
    configure(AWS)
    expect((await deliver(notice)).status).toBe(status)
    expect(await inboundLog()).toEqual([])
  })
})

describe('events', () => {
  const bounce = (bounceType, bounceSubType, status?, diagnosticCode?) => ({
    bounce: {
      bounceType,
      bounceSubType,
      bouncedRecipients: [{ emailAddress: BOB, status, diagnosticCode }],
    },
  })
  const complaint = (complaintFeedbackType?) => ({ complaint: { complaintFeedbackType } })

  async function sentMail() {
    const ses = sendThroughSes()
    const { id } = await start()
    await drained('mail')
    return { id, ...ses.sent[0] }
  }

  it.each([
    ['Delivery', { delivery: { recipients: [BOB] } }, 'delivered'],
    ['Bounce', bounce('Permanent', 'General', '5.1.1', 'smtp; 550 5.1.1 user unknown'), 'bounced'],
    ['Bounce', bounce('Permanent', 'OnAccountSuppressionList'), 'bounced'],
    ['Bounce', bounce('Permanent', 'General', '5.7.1', 'smtp; 550 5.7.1 blocked'), 'failed'],
    ['Bounce', bounce('Transient', 'MailboxFull', '5.2.2', 'smtp; 552 5.2.2 full'), 'failed'],
    ['Bounce', bounce('Transient', 'General', '5.4.4', 'smtp; 550 5.4.4 Invalid domain'), 'failed'],
    ['Bounce', bounce('Undetermined', 'Undetermined'), 'failed'],
    ['Bounce', bounce('Transient', 'General'), 'sent'],
    ['Complaint', complaint('abuse'), 'complained'],
    ['Complaint', complaint(), 'complained'],
    ['Complaint', complaint('not-spam'), 'sent'],
    ['Reject', { reject: { reason: 'Bad content' } }, 'failed'],
    ['DeliveryDelay', { deliveryDelay: { delayType: 'MailboxFull' } }, 'sent'],
    ['Open', { open: {} }, 'sent'],
  ])("reads a configuration set's %s %j", async (eventType, fields, status) => {
    const { id, EmailTags } = await sentMail()
    const tags = Object.fromEntries(EmailTags.map(({ Name, Value }) => [Name, [Value]]))
    const event = { eventType, mail: { messageId: 'unknown', tags }, ...fields }
    expect((await sns.publish('/events/ses', sns.message(event))).status).toBe(200)
    expect(await deliveriesOf(id)).toMatchObject([{ status }])
    expect(await suppressed()).toEqual(['bounced', 'complained'].includes(status) ? [BOB] : [])
  })

  it("finds the mail of an identity's notification by SES's id", async () => {
    const { id, MessageId } = await sentMail()
    const fields = bounce('Permanent', 'General', '5.1.1', `smtp; 550 5.1.1 <${BOB}> unknown`)
    const notify = (messageId) =>
      sns.publish(
        '/events/ses',
        sns.message({ notificationType: 'Bounce', mail: { messageId }, ...fields }),
      )
    await notify('some-other-mail')
    expect(await deliveriesOf(id)).toMatchObject([{ status: 'sent' }])
    await notify(MessageId)
    expect(await deliveriesOf(id)).toMatchObject([
      { status: 'bounced', last_error: 'smtp; 550 5.1.1 <[address]> unknown' },
    ])
  })
})
