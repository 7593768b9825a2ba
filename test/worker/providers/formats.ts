// Synthetic requests: one reply, as each provider's documentation says that it would be posted.
import { outside } from '../../support/stand-ins.ts'
import {
  cloudmailinSignature,
  mailgunProof,
  mandrillHeaders,
  resendHeaders,
  sendgridHeaders,
} from './signing.ts'

export const WORDS = 'Grüße! I’ll pay 50 € + postage, 100% & no more.'
export const FILE = {
  filename: 'Größe 1.png',
  type: 'image/png',
  content: Buffer.from(Array.from({ length: 4096 }, (_, at) => at % 256)),
}

const QUOTE = 'On Mon, 5 Jan 2026 at 09:00, Ann wrote:\r\n> Is it sold?\r\n'
const WINDOWS_1252 = { '’': 0x92, '€': 0x80 }

const windows1252 = (text) =>
  Buffer.from([...text].map((character) => WINDOWS_1252[character] ?? character.charCodeAt(0)))

/** What a sender's client wrote. `to` is the envelope; no header names it. */
export function reply({ from, to, words = WORDS }) {
  const headers = {
    Received: 'from client.example.org by mx.example.net',
    Date: 'Mon, 5 Jan 2026 10:00:00 +0000',
    From: `Bob <${from}>`,
    To: 'undisclosed-recipients:;',
    Subject: 'Re: Bicycle',
    'Message-ID': `<${crypto.randomUUID()}@example.org>`,
    'Content-Type': 'multipart/mixed; boundary=outer',
  }
  const head = Object.entries(headers)
    .map(([name, value]) => `${name}: ${value}\r\n`)
    .join('')
  const text = `${words}\r\n\r\n${QUOTE}`
  const mime = (charset) =>
    `${head}\r\n--outer\r\nContent-Type: text/plain; charset=${charset}\r\n` +
    `Content-Transfer-Encoding: 8bit\r\n\r\n${text}\r\n--outer\r\nContent-Type: ${FILE.type}\r\n` +
    `Content-Disposition: attachment; filename*=utf-8''${encodeURIComponent(FILE.filename)}\r\n` +
    'Content-Transfer-Encoding: base64\r\n\r\n' +
    `${FILE.content.toString('base64').replace(/.{76}/g, '$&\r\n')}\r\n--outer--\r\n`
  return {
    from,
    to: [to].flat(),
    headers,
    head,
    text,
    mime: mime('utf-8'),
    /** The same mail from an older client, in bytes that are not UTF-8. */
    legacyMime: windows1252(mime('windows-1252')),
  }
}

const entries = (fields) =>
  (Array.isArray(fields) ? fields : Object.entries(fields)).filter(
    ([, value]) => value !== undefined,
  )

export function multipart(fields) {
  const parts = entries(fields).flatMap(([name, value]) => [
    `--xYzZY\r\nContent-Disposition: form-data; name="${name}"`,
    ...(value.content ? ['; filename="', value.filename, `"\r\nContent-Type: ${value.type}`] : []),
    '\r\n\r\n',
    value.content ?? value,
    '\r\n',
  ])
  return {
    headers: { 'Content-Type': 'multipart/form-data; boundary=xYzZY' },
    body: Buffer.concat([...parts, '--xYzZY--\r\n'].map((part) => Buffer.from(part))),
  }
}

function percentEncode(value) {
  if (typeof value === 'string') return encodeURIComponent(value).replaceAll('%20', '+')
  return value.toString('hex').replace(/../g, '%$&')
}

export const urlencoded = (fields) => ({
  headers: { 'Content-Type': 'application/x-www-form-urlencoded' },
  body: entries(fields)
    .map(([name, value]) => `${name}=${percentEncode(value)}`)
    .join('&'),
})

export const json = (value) => ({
  headers: { 'Content-Type': 'application/json' },
  body: JSON.stringify(value),
})

export const call = (path, { headers, body }, more = {}) => ({
  path,
  headers: { ...headers, ...more },
  body,
})

export function sendgrid({ from, to }, fields, after = []) {
  const all = { envelope: JSON.stringify({ from, to }), SPF: 'none', dkim: 'none', ...fields }
  const form = multipart([...Object.entries(all), ...after])
  return call('/inbound/sendgrid', form, sendgridHeaders(form.body))
}

export const sendgridParsed = (mail, changes = {}) =>
  sendgrid(mail, {
    attachment1: { ...FILE, filename: windows1252(FILE.filename) },
    headers: mail.head,
    text: windows1252(mail.text),
    attachments: '1',
    'attachment-info': windows1252(
      JSON.stringify({ attachment1: { filename: FILE.filename, type: FILE.type } }),
    ),
    charsets: JSON.stringify({ subject: 'cp850', text: 'windows-1252', filename: 'iso-8859-1' }),
    ...changes,
  })

export const mailgun = (encode, { from, to }, fields) =>
  call(
    '/inbound/mailgun',
    encode({ recipient: to.join(', '), sender: from, ...mailgunProof(), ...fields }),
  )

const mailgunFields = ({ headers, text }) => ({
  'message-headers': JSON.stringify(Object.entries(headers)),
  'body-plain': text,
  'stripped-text': 'Not to be used',
})

export function mandrill(events, signing) {
  const text = typeof events === 'string' ? events : JSON.stringify(events)
  return call(
    '/inbound/mandrill',
    urlencoded({ mandrill_events: text }),
    mandrillHeaders(text, signing),
  )
}

export const mandrillEvents = ({ to, mime }, changes = {}) =>
  to.map((email) => ({
    event: 'inbound',
    msg: { email, raw_msg: mime.replaceAll('\r\n', '\n'), ...changes },
  }))

export function postmark({ from, to, headers, text }, changes = {}) {
  const kept = ['Received', 'Message-ID'].map((Name) => ({ Name, Value: headers[Name] }))
  const mail = {
    OriginalRecipient: to[0],
    From: from,
    FromFull: { Email: from, Name: 'Bob' },
    To: headers.To,
    Subject: headers.Subject,
    Date: headers.Date,
    MessageID: crypto.randomUUID(),
    Headers: [{ Name: 'Return-Path', Value: `<${from}>` }, ...kept],
    TextBody: text,
    HtmlBody: '',
    Attachments: [
      { Name: FILE.filename, ContentType: FILE.type, Content: FILE.content.toString('base64') },
    ],
  }
  return call('/inbound/postmark', json({ ...mail, ...changes }))
}

/** `{ a: { b: ['c'] } }` as the field `a[b][0]`. */
const bracketed = (value, name = '') =>
  typeof value === 'object' && value !== null
    ? Object.entries(value).flatMap(([key, child]) =>
        bracketed(child, name ? `${name}[${key}]` : key),
      )
    : [[name, String(value)]]

const cloudmailinTree = ({ from, to, headers, text }, envelope = {}) => ({
  envelope: { to: to[0], recipients: to, from, tls: true, ...envelope },
  headers: Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [
      name.toLowerCase().replaceAll('-', '_'),
      value,
    ]),
  ),
  plain: text,
})

const cloudmailin = (encoded) => call('/inbound/cloudmailin', encoded)
const FILE_DETAILS = { file_name: FILE.filename, content_type: FILE.type }
const EMBEDDED = [{ ...FILE_DETAILS, content: FILE.content.toString('base64') }]

export const storedFile = (url) => ({ ...FILE_DETAILS, url })

export const cloudmailinJson = (mail, { envelope, attachments = EMBEDDED, ...changes } = {}) =>
  cloudmailin(json({ ...cloudmailinTree(mail, envelope), attachments, ...changes }))

export function cloudmailinMultipart(mail, { envelope, attachments } = {}) {
  const stored = attachments?.flatMap((file) => bracketed(file, 'attachments[]'))
  const files = stored ?? [['attachments[]', FILE]]
  return cloudmailin(multipart([...bracketed(cloudmailinTree(mail, envelope)), ...files]))
}

function cloudmailinRaw(mail) {
  const { envelope } = cloudmailinTree(mail)
  return cloudmailin(multipart([['message', mail.legacyMime], ...bracketed({ envelope })]))
}

export function cloudmailinOriginal({ from, to, mime, text }, changes = {}, stored = []) {
  const fields = {
    to: `<${to[0]}>`,
    recipients: JSON.stringify(to),
    from,
    message: mime,
    plain: text,
    'spf[result]': 'neutral',
    'spf[domain]': 'example.org',
    ...Object.fromEntries(bracketed({ attachments: stored })),
  }
  return cloudmailin(multipart({ ...fields, signature: cloudmailinSignature(fields), ...changes }))
}

export const raw = ({ from, to, legacyMime }) =>
  call(`/inbound/raw?from=${from}&to=${to.join(',')}`, {
    headers: { 'Content-Type': 'message/rfc822' },
    body: legacyMime,
  })

/**
 * Resend's notice of a mail, which its API and its file host then serve. `changes.api` and
 * `changes.data` alter the API's answer and the notice.
 */
export function resend(mail, changes = {}) {
  const id = crypto.randomUUID()
  const link = (name) => `https://resend-files.test/${name}?signature=1`
  const details = { id: 'file-1', filename: FILE.filename, content_type: FILE.type }
  const received = {
    id,
    from: mail.from,
    subject: mail.headers.Subject,
    text: mail.text,
    html: null,
    headers: Object.fromEntries(
      Object.entries(mail.headers).map(([name, value]) => [name.toLowerCase(), value]),
    ),
    raw: { download_url: link('raw') },
    attachments: [details],
    ...changes.api,
  }
  const answers = {
    [`/emails/receiving/${id}`]: received,
    [`/emails/receiving/${id}/attachments`]: { data: [{ ...details, download_url: link('file') }] },
  }
  outside.mailApi.received = { ...outside.mailApi.received, ...answers }
  outside.hosts['resend-files.test'] = ({ url, headers }) => {
    // A signed link refuses a second kind of credential.
    if (headers.has('authorization')) return new Response(null, { status: 400 })
    return new Response(url === link('raw') ? mail.legacyMime : FILE.content)
  }
  const data = { email_id: id, to: [], cc: [], bcc: [], received_for: mail.to, ...changes.data }
  const notice = json({ type: 'email.received', data })
  return call('/inbound/resend', notice, resendHeaders(notice.body))
}

/** `signed` formats carry their provider's signature. `files: 0` cannot carry a file. */
export const FORMATS = [
  { name: 'SendGrid parsed', signed: true, write: sendgridParsed },
  {
    name: 'SendGrid raw',
    signed: true,
    write: (mail) => sendgrid(mail, { email: mail.legacyMime }),
  },
  {
    name: 'Mailgun parsed, multipart',
    signed: true,
    write: (mail) =>
      mailgun(multipart, mail, {
        ...mailgunFields(mail),
        'attachment-count': '1',
        'attachment-1': FILE,
      }),
  },
  {
    name: 'Mailgun parsed, urlencoded',
    signed: true,
    files: 0,
    write: (mail) => mailgun(urlencoded, mail, mailgunFields(mail)),
  },
  {
    name: 'Mailgun MIME, multipart',
    signed: true,
    write: (mail) => mailgun(multipart, mail, { 'body-mime': mail.legacyMime }),
  },
  {
    name: 'Mailgun MIME, urlencoded',
    signed: true,
    write: (mail) => mailgun(urlencoded, mail, { 'body-mime': mail.legacyMime }),
  },
  { name: 'Mandrill', signed: true, write: (mail) => mandrill(mandrillEvents(mail)) },
  { name: 'Postmark parsed', oneRecipient: true, write: postmark },
  {
    name: 'Postmark raw',
    oneRecipient: true,
    write: (mail) => postmark(mail, { RawEmail: mail.mime, TextBody: 'Not to be used' }),
  },
  { name: 'CloudMailin JSON', write: cloudmailinJson },
  { name: 'CloudMailin multipart', write: cloudmailinMultipart },
  { name: 'CloudMailin raw', write: cloudmailinRaw },
  { name: 'CloudMailin original', signed: true, write: cloudmailinOriginal },
  { name: 'Resend raw', signed: true, write: resend },
  { name: 'Resend parsed', signed: true, write: (mail) => resend(mail, { api: { raw: null } }) },
  { name: 'Raw MIME', write: raw },
]
