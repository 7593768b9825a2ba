import * as fc from 'fast-check'
import PostalMime from 'postal-mime'
import { describe, expect, test } from 'vitest'
import { utf8 } from '../../src/lib/bytes.ts'
import { oneLine } from '../../src/mail/clean-text.ts'
import { cleanFields } from '../../src/mail/compose/fields.ts'
import { quoteMailbox } from '../../src/mail/compose/headers.ts'
import { composeMime } from '../../src/mail/compose/index.ts'
import { rebuildMime } from '../../src/mail/compose/rebuild.ts'
import { parseMail } from '../../src/mail/parse/index.ts'

const EVERY_BYTE = Uint8Array.from({ length: 256 }, (_, byte) => byte)
const INJECTION = 'Hi\r\nBcc: eve@example.net\r\n\r\n<b>bold</b>'

const mail = (changes = {}) => ({
  from: { name: 'Ann via Market', email: 'abc.def@reply.example.com' },
  to: 'bob@example.org',
  replyTo: { name: 'Ann via Market', email: 'abc.def@reply.example.com' },
  subject: 'Blue bicycle',
  text: 'Is it sold?',
  html: '<p>Is it sold?</p>',
  date: Date.UTC(2026, 0, 2, 3, 4, 5),
  headers: { 'Message-ID': '<abc.1@reply.example.com>' },
  files: [],
  ...changes,
})
const file = (filename, contentType = 'image/png') => ({
  filename,
  contentType,
  content: EVERY_BYTE,
})

/** Composes a mail, checks what holds for every mail, and reads it with another's parser. */
function roundTrip(changes) {
  const mime = composeMime(mail(changes))
  expect(mime).not.toMatch(/[^\t\r\n -~]|\r(?!\n)|(?<!\r)\n|[^\r\n]{999}/)
  return PostalMime.parse(mime)
}

const hostileText = fc
  .array(
    fc.oneof(
      fc.constantFrom('\r', '\n', '\r\n', ' ', '\t', '"', '\\', '=', '.', '--', '=?utf-8?Q?a?='),
      fc.string({ unit: 'grapheme' }),
      fc.nat(1200).map((length) => 'x'.repeat(length)),
    ),
  )
  .map((pieces) => pieces.join(''))

describe('composeMime', () => {
  test('writes the addresses, date, headers and both bodies', async () => {
    expect(await roundTrip()).toMatchObject({
      from: { name: 'Ann via Market', address: 'abc.def@reply.example.com' },
      to: [{ address: 'bob@example.org' }],
      replyTo: [{ address: 'abc.def@reply.example.com' }],
      subject: 'Blue bicycle',
      date: '2026-01-02T03:04:05.000Z',
      messageId: '<abc.1@reply.example.com>',
      text: expect.stringMatching(/^Is it sold\?\n*$/),
      html: expect.stringMatching(/^<p>Is it sold\?<\/p>\n*$/),
    })
  })

  test('lets no field add a header', async () => {
    const parsed = await roundTrip({
      from: { name: INJECTION, email: 'abc@reply.example.com' },
      subject: INJECTION,
      headers: { 'X-Note': INJECTION, 'X-Bad\r\nBcc': 'eve@example.net' },
      files: [file(INJECTION, INJECTION)],
    })
    const names = ['date', 'from', 'to', 'reply-to', 'subject', 'x-note', 'mime-version']
    expect(parsed.headers.map(({ key }) => key)).toEqual([...names, 'content-type'])
    expect(parsed.subject).toBe('Hi Bcc: eve@example.net <b>bold</b>')
    expect(parsed.attachments).toMatchObject([
      { filename: parsed.subject, mimeType: 'application/octet-stream' },
    ])
  })

  test('gives back any subject, name and text', () =>
    fc.assert(
      fc.asyncProperty(hostileText, hostileText, async (line, text) => {
        const from = { name: `A${line}z`, email: 'abc@reply.example.com' }
        const parsed = await roundTrip({ from, subject: line, text: `A${text}z` })
        expect(parsed.subject ?? '').toBe(oneLine(line))
        expect(parsed.from).toEqual({ name: oneLine(from.name), address: from.email })
        expect(parsed.text.trimEnd()).toBe(`A${text}z`.replace(/\r\n?/g, '\n'))
      }),
    ))

  test('keeps encoded words and body lines within 76 characters', () => {
    const mime = composeMime(mail({ subject: '自転車🚲'.repeat(90), text: 'Grüße '.repeat(900) }))
    const lines = mime
      .split('\r\n')
      .filter((line) => line.includes('=?utf') || line.includes('Gr='))
    expect(lines.length).toBeGreaterThan(100)
    expect(Math.max(...lines.map((line) => line.length))).toBeLessThanOrEqual(76)
  })

  test('folds a long header only at its spaces', async () => {
    const references = Array.from({ length: 80 }, (_, n) => `<abc.${n}@example.com>`).join(' ')
    const link = `<https://talk.example.com/${'u'.repeat(200)}>`
    const parsed = await roundTrip({
      headers: { References: references, 'List-Unsubscribe': link },
    })
    expect(parsed.references).toBe(references)
    expect(parsed.headers.find(({ key }) => key === 'list-unsubscribe').value).toBe(link)
  })

  test.each(['inline.png', 'Größe "1" (100%).png', `${'写真'.repeat(200)}.png`, "a\\b's;c.png"])(
    'attaches a file once, under its name (%#)',
    async (filename) => {
      const { attachments } = await roundTrip({ files: [file(filename)] })
      expect(attachments).toMatchObject([{ filename, mimeType: 'image/png' }])
      expect(new Uint8Array(attachments[0].content)).toEqual(EVERY_BYTE)
    },
  )
})

describe('cleanFields', () => {
  test('puts every header field on one line, and quotes a display name', () => {
    const from = { name: 'Ann "the boss"\r\nÉve,', email: 'abc@reply.example.com' }
    const clean = cleanFields(
      mail({ from, subject: INJECTION, headers: { 'X-A': 'b\nc', 'X-B': '' } }),
    )
    expect(quoteMailbox(clean.from)).toBe('"Ann \\"the boss\\" Éve," <abc@reply.example.com>')
    expect(clean.subject).toBe('Hi Bcc: eve@example.net <b>bold</b>')
    expect(clean.headers).toEqual({ 'X-A': 'b c' })
  })

  test('leaves no angle bracket in a display name', async () => {
    const from = { name: 'Ann <eve@example.net>', email: 'abc@reply.example.com' }
    expect(quoteMailbox(from)).toMatch(/^[^<]+ <abc@reply.example.com>$/)
    expect((await PostalMime.parse(`From: ${quoteMailbox(from)}\r\n\r\n`)).from.name).toBe(
      from.name,
    )
  })

  test('keeps text that looks like an encoded word from being decoded', async () => {
    const { subject } = cleanFields(mail({ subject: '=?utf-8?Q?ann=40example.com?=' }))
    expect((await PostalMime.parse(`Subject: ${subject}\r\n\r\n`)).subject).not.toContain('@')
  })
})

describe('rebuildMime', () => {
  const text = { content: utf8('Hello') }

  test('keeps the headers in order, and the bytes of every part', async () => {
    const parsed = await parseMail(
      rebuildMime({
        headers: [
          ['Received', 'by a\r\n\tfor b'],
          ['Content-Transfer-Encoding', 'base64'],
          ['Subject', 'Hi\r\nFrom: eve@example.net'],
          ['From', 'ann@example.com'],
        ],
        text: { content: Uint8Array.of(0x49, 0x92, 0x6d), charset: 'windows-1252' },
        files: [
          file('é.png'),
          { ...file('b.png'), content: utf8(EVERY_BYTE.toBase64()), base64: true },
        ],
      }),
    )
    expect(parsed.headers.slice(0, 3).map(({ name }) => name)).toEqual([
      'received',
      'subject',
      'from',
    ])
    expect(parsed).toMatchObject({
      from: 'ann@example.com',
      text: 'I’m',
      files: [file('é.png'), file('b.png')],
    })
  })

  test.each([
    [
      'multipart/report; report-type="delivery-status"; boundary=a',
      /^multipart\/report; report-type=delivery-status;/,
    ],
    ['multipart/encrypted; boundary=a', /^multipart\/encrypted;/],
    ['multipart/related; boundary=a', /^multipart\/mixed;/],
  ])('writes %s as %s', async (original, written) => {
    const parsed = await parseMail(
      rebuildMime({ headers: [['Content-Type', original]], text, files: [] }),
    )
    expect(parsed.headers.filter(({ name }) => name === 'content-type')).toMatchObject([
      { value: expect.stringMatching(written) },
    ])
  })

  test('keeps flowed text flowed', async () => {
    const headers = [['Content-Type', 'text/plain; format=flowed']]
    const raw = rebuildMime({ headers, text: { content: utf8('One \r\nline') }, files: [] })
    expect((await parseMail(raw)).text).toBe('One line')
  })
})
