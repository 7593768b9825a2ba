import PostalMime from 'postal-mime'
import { describe, expect, it } from 'vitest'
import { utf8 } from '../../src/lib/bytes.ts'
import { parseMail } from '../../src/mail/parse/index.ts'
import { PROVIDERS } from '../../src/providers/index.ts'
import { corpusBytes, corpusJson, corpusText } from '../support/corpus.ts'
import { inboundLog } from '../support/story.ts'
import { configure } from '../support/worker.ts'
import { urlencoded } from '../worker/providers/formats.ts'
import { postHook, readHook } from '../worker/providers/post-hook.ts'

const FOLDER = 'provider-payloads'

/** Each event file's status; or null, if it is no news to us. */
const EVENTS = {
  'mailgun/event-delivered-messages.json': 'delivered',
  'mailgun/event-permanent-failure.json': 'bounced',
  'mailgun/event-spam-complaints.json': 'complained',
  'mailgun/event-suppression-failure.json': 'bounced',
  'mailgun/event-temporary-failure.json': 'delayed',
  'postmark/event-bounce.json': 'bounced',
  'postmark/event-delivery.json': 'delivered',
  'postmark/event-spam-complaint.json': 'complained',
  'postmark/event-subscription-change.json': 'bounced',
  'resend/event-sent.json': null,
  'sendgrid/event-dropped.json': 'bounced',
}

const MESSAGE_IDS = {
  mailgun: (event) => event['event-data'].message.headers['message-id'],
  postmark: (event) => event.MessageID,
  sendgrid: ([event]) => event['smtp-id'].slice(1).split('@')[0],
}

async function fromMime(to, mime) {
  const { from, subject, text, html, attachments } = await PostalMime.parse(mime)
  const files = attachments.map(({ filename, content }) => [filename, content.byteLength])
  return { to, from: from.address, subject, text, html, files }
}

/** What a request holds, read with the runtime's parsers and postal-mime instead of our own. */
const CONTENTS = {
  async cloudmailin(request) {
    const { envelope, headers, plain: text, html, attachments } = await request.json()
    const files = attachments.map((file) => [file.file_name, atob(file.content).length])
    const from = /<(.+)>/.exec(headers.from)[1]
    return { to: envelope.to, from, subject: headers.subject, text, html, files }
  },
  async mandrill(request) {
    const [{ event, msg }] = JSON.parse((await request.formData()).get('mandrill_events'))
    return event === 'inbound' && msg ? fromMime(msg.email, msg.raw_msg) : undefined
  },
  async postmark(request) {
    const { OriginalRecipient: to, RawEmail, ...mail } = await request.json()
    if (RawEmail) return fromMime(to, RawEmail)
    // One sample has a placeholder where the base64 should be.
    const files = mail.Attachments.map((file) => [
      file.Name,
      file.Data ? atob(file.Data).length : expect.any(Number),
    ])
    return {
      to,
      from: mail.From,
      subject: mail.Subject,
      text: mail.TextBody,
      html: mail.HtmlBody,
      files,
    }
  },
  async sendgrid(request) {
    const form = Object.fromEntries(await request.formData())
    const [to] = JSON.parse(form.envelope).to
    if (form.email) return fromMime(to, form.email)
    const files = Array.from({ length: form.attachments }, (_, n) => form[`attachment${n + 1}`])
    return {
      ...form,
      // In one sample the subject field was edited, and the header was not.
      subject: /^Subject: (.*)/m.exec(form.headers)[1],
      to,
      from: /<(.+)>/.exec(form.from)[1],
      files: files.map(({ name, size }) => [name, size]),
    }
  },
}

// The SES sample was edited after it was signed, and SNS's signature is always checked.
const folders = (await corpusJson(FOLDER)).filter((name) => PROVIDERS.has(name) && name !== 'ses')
const listFolder = async (name) =>
  (await corpusJson(`${FOLDER}/${name}`)).map((file) => `${name}/${file}`)
const files = (await Promise.all(folders.map(listFolder))).flat()

const providerOf = (file) => file.split('/')[0]
const words = (text = '') => text.trim().split(/\s+/).join(' ')

/** The request that a file stands for. */
async function callOf(file, kind) {
  const path = `/${kind}/${providerOf(file)}`
  if (file.startsWith('mandrill')) {
    const { headers, body } = urlencoded({ mandrill_events: await corpusText(`${FOLDER}/${file}`) })
    return { path, headers, body: utf8(body) }
  }
  const body = await corpusBytes(`${FOLDER}/${file}`)
  if (file.endsWith('.json')) return { path, headers: { 'Content-Type': 'application/json' }, body }
  // These are stored with LF line ends, and were sent with CRLF.
  const sent = Buffer.from(body).toString('latin1').replace(/\r?\n/g, '\r\n')
  const headers = { 'Content-Type': 'multipart/form-data; boundary=xYzZY' }
  return { path, headers, body: new Uint8Array(Buffer.from(sent, 'latin1')) }
}

const read = async (file, kind) => readHook(await callOf(file, kind))

describe('inbound', () => {
  it.each(files.filter((file) => !(file in EVENTS)))('%s', async (file) => {
    const call = await callOf(file, 'inbound')
    const sent = await CONTENTS[providerOf(file)](new Response(call.body, call))
    const answer = await postHook(call)
    // No sample is addressed to a conversation, so each is logged as rejected.
    expect(answer.status, answer.text).toBe(providerOf(file) === 'cloudmailin' ? 422 : 200)
    if (!sent) return expect(await inboundLog()).toEqual([])
    expect(await inboundLog()).toMatchObject([
      { to: sent.to.toLowerCase(), from: sent.from.toLowerCase(), subject: words(sent.subject) },
    ])

    const [{ raw }] = await read(file, 'inbound')
    const mail = await parseMail(raw)
    expect([mail.text, mail.html].map(words)).toEqual([sent.text, sent.html].map(words))
    expect(mail.files.map(({ filename, content }) => [filename, content.length])).toEqual(
      sent.files,
    )
  })
})

describe('events', () => {
  it.each(Object.entries(EVENTS))('%s', async (file, status) => {
    const answer = await postHook(await callOf(file, 'events'))
    expect(answer).toMatchObject({ status: 200, body: { events: status ? 1 : 0 } })
    const providerId = MESSAGE_IDS[providerOf(file)]?.(await corpusJson(`${FOLDER}/${file}`))
    expect(await read(file, 'events')).toMatchObject(status ? [{ status, providerId }] : [])
  })

  it('verifies a signature that SendGrid made', async () => {
    const notes = await corpusText(`${FOLDER}/SOURCES.md`)
    const noted = (name) => new RegExp(`- ${name}: \`(.+)\``).exec(notes)[1]
    configure({ INBOUND_SECRET: '', SENDGRID_PUBLIC_KEY: noted('public key') })
    const stored = await corpusText(`${FOLDER}/sendgrid/event-dropped.json`)
    const headers = {
      'X-Twilio-Email-Event-Webhook-Timestamp': noted('timestamp'),
      'X-Twilio-Email-Event-Webhook-Signature': noted('signature'),
    }
    const statusOf = async (body) =>
      (await postHook({ path: '/events/sendgrid', headers, body }, null)).status
    expect(await statusOf(stored.replace(/\n$/, '\r\n'))).toBe(200)
    expect(await statusOf(stored)).toBe(401)
  })
})
