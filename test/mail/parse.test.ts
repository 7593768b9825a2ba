import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { fromUtf8, utf8 } from '../../src/lib/bytes.ts'
import { decodeText } from '../../src/mail/parse/charset.ts'
import { parseMail } from '../../src/mail/parse/index.ts'
import { readReply } from '../../src/mail/reply/index.ts'

const HEAD = 'From: Ann <Ann@Example.com>\nSubject: Plans\n'

/** One byte for each character, so that `\xe9` is the byte E9. */
const bytes = (text) => Uint8Array.from(text, (character) => character.charCodeAt(0))
const hex = (digits) => Uint8Array.fromHex(digits)
const parse = (mail) => parseMail(bytes(mail.replaceAll('\n', '\r\n')))

const part = (type, body, headers = '') => `Content-Type: ${type}\n${headers}\n${body}`
const file = (type, content, headers = '') =>
  part(type, btoa(content), `Content-Transfer-Encoding: base64\n${headers}`)
const multipart = (subtype, parts, boundary = subtype) =>
  part(
    `multipart/${subtype};\n boundary="${boundary}"`,
    `${parts.map((each) => `--${boundary}\n${each}\n`).join('')}--${boundary}--\n`,
  )
const mixed = (...parts) => parse(HEAD + multipart('mixed', parts))
const listed = ({ files }) => files.map((each) => [each.filename, fromUtf8(each.content)])
const TEXT = part('text/plain', 'Hello')

describe('headers', () => {
  test('are unfolded, and the ones that matter decoded', async () => {
    const mail = await parse(
      'From: Lee, Ann <Ann@Example.com>\nSubject: =?utf-8?q?Caf=C3=A9?=\n at 9\nMessage-ID: <a@b>\n' +
        'In-Reply-To: <3@b>\nReferences: <1@b>\n <2@b>\n\nHello',
    )
    expect(mail).toMatchObject({
      from: 'ann@example.com',
      subject: 'Café at 9',
      messageId: 'a@b',
      references: ['1@b', '2@b', '3@b'],
      text: 'Hello',
    })
    expect(mail.headers[1]).toEqual({ name: 'subject', value: '=?utf-8?q?Caf=C3=A9?= at 9' })
  })

  test.each([
    'To: a@example.com',
    'From: Ann',
    'From: a@example.com, b@example.com',
    'From: a@example.com\nFrom: b@example.com',
    'From: a@example.com\nFrom : b@example.com',
    'From: Team: a@example.com, b@example.com;',
    'From: <a@example.com> <b@example.com>',
    'From: =?utf-8?q?Ann_<a@example.com>?=',
  ])('name no author: %j', async (head) => {
    expect((await parse(`${head}\n\nHello`)).from).toBeUndefined()
  })

  test('a name that looks like an address is not the author', async () => {
    expect((await parse('From: "a@example.com" <b@example.com>\n\nHi')).from).toBe('b@example.com')
  })

  test('in raw 8-bit are read in the charset of the body', async () => {
    const mail = await parse(
      'Subject: \xf0\xcc\xc1\xce\nContent-Type: text/plain; charset=koi8-r\n\n.',
    )
    expect(mail.subject).toBe('План')
  })
})

describe('a mail saved as a file', () => {
  const mail = HEAD + multipart('mixed', [part('text/plain; charset=utf-8', 'Café\nat 9')])
  const utf16 = (text) => new Uint8Array(Uint16Array.from(text, (c) => c.charCodeAt(0)).buffer)

  test.each([
    ['with LF', utf8(mail)],
    ['with CR', utf8(mail.replaceAll('\n', '\r'))],
    ['with CR CR LF', utf8(mail.replaceAll('\n', '\r\r\n'))],
    ['with a byte-order mark', utf8(`\ufeff${mail}`)],
    ['after blank lines', utf8(`\n\n${mail}`)],
    ['in an mbox', utf8(`From ann@example.com Mon May  4 09:15:00 2026\n${mail}`)],
    ['as UTF-16', utf16(`\ufeff${mail}`)],
    ['as UTF-16 with no mark', utf16(mail)],
    ['as Windows-1252', bytes(mail)],
    ['without its closing boundary', utf8(mail.replace('\n--mixed--\n', ''))],
    ['without its boundary parameter', utf8(mail.replace(/;\n boundary=.*/, ''))],
  ])('is read %s', async (_, raw) => {
    const { from, text } = await parseMail(raw)
    expect([from, text.trim()]).toEqual(['ann@example.com', 'Café\nat 9'])
  })
})

describe('the body', () => {
  test('is decoded from quoted-printable, stray signs and all', async () => {
    const body = 'Caf=C3=a9 at= \n 9, 1+1=2 =\nok'
    const mail = await parse(
      HEAD + part('text/plain', body, 'Content-Transfer-Encoding: Quoted-Printable\n'),
    )
    expect(mail.text).toBe('Café at 9, 1+1=2 ok')
  })

  test('is decoded from base64 that is padded on every line', async () => {
    const mail = await parse(`${HEAD}Content-Transfer-Encoding: base64\n\nSGk=\nIEJvYg==\n`)
    expect(mail.text).toBe('Hi Bob')
  })

  test.each([
    [
      '',
      'one \ntwo\n> three \n> four\n>> five \nsix \n\n-- \n Bob',
      'one two\n> three four\n>> five \nsix \n\n-- \nBob',
    ],
    ['; DelSp=Yes', 'to \ngether  \nnow', 'together now'],
  ])('has format=flowed%s undone', async (parameter, body, text) => {
    const mail = await parse(HEAD + part(`text/plain; format=Flowed${parameter}`, body))
    expect(mail.text).toBe(text)
  })

  test('of HTML-only mail still gives a reply', async () => {
    const mail = await parse(
      HEAD + part('text/html', '<meta charset="iso-8859-2"><p>\xa3\xf3d\xbc</p>'),
    )
    expect(mail.text).toBeUndefined()
    expect(readReply(mail).text).toBe('Łódź')
  })

  test('is whole when pictures split it, and Apple Mail’s inline files are kept', async () => {
    const mail = await mixed(
      part('text/plain', 'Before'),
      file('image/jpeg', 'JPEG', 'Content-Disposition: inline;\n filename=IMG_1.jpeg\n'),
      part('text/html', '<p>After</p>'),
      part('text/plain; name="notes.txt"', 'Notes', 'Content-Disposition: inline\n'),
    )
    expect(mail.text).toBe('Before\nAfter')
    expect(listed(mail)).toEqual([
      ['IMG_1.jpeg', 'JPEG'],
      ['notes.txt', 'Notes'],
    ])
  })

  test('has both forms when one of them holds the pictures', async () => {
    const rich = multipart('mixed', [
      part('text/html', 'A'),
      file('image/png', 'PNG'),
      part('text/html', 'B'),
    ])
    const mail = await parse(HEAD + multipart('alternative', [TEXT, rich]))
    expect(mail).toMatchObject({ text: 'Hello', html: 'A\nB' })
    expect(listed(mail)).toEqual([['image.png', 'PNG']])
  })

  test('is found when the boundary never appears', async () => {
    expect((await parse(HEAD + part('multipart/mixed; boundary=x', 'Hello'))).text).toBe('Hello')
  })

  test('is read only to its first mebibyte', async () => {
    const mail = await parseMail(utf8(`${HEAD}\n${'a'.repeat(3_000_000)}`))
    expect(mail.text).toHaveLength(1024 * 1024)
  })
})

describe('files', () => {
  test.each([
    ['filename="a b;c.pdf"', 'a b;c.pdf'],
    ["filename*0*=utf-8''Caf%C3;\n filename*1*=%A9.pdf", 'Café.pdf'],
    ['filename="=?utf-8?b?5paH5Lu2LnBkZg==?="', '文件.pdf'],
    ['filename="Caf\xe9.pdf"', 'Café.pdf'],
    ['filename="../../a.pdf"', 'a.pdf'],
    ['filename="C:\\Users\\ann\\a.pdf"', 'a.pdf'],
    ["filename*=utf-8''a%00%E2%80%AEb.pdf", 'ab.pdf'],
    ['filename=".."', 'attachment.pdf'],
    [`filename="${'a'.repeat(300)}.pdf"`, `${'a'.repeat(300)}.pdf`],
  ])('are named by %j', async (parameter, name) => {
    const pdf = file('Application/PDF', 'PDF', `Content-Disposition: attachment; ${parameter}\n`)
    expect((await mixed(TEXT, pdf)).files).toMatchObject([
      { filename: name, contentType: 'application/pdf' },
    ])
  })

  test('include attached mails, reports and invitations, none of them inlined', async () => {
    const mail = await mixed(
      TEXT,
      part('message/rfc822', 'Subject: Old\n\nSecret', 'Content-Disposition: inline\n'),
      part('message/delivery-status', 'Status: 5.1.1'),
      part('text/calendar; method=REQUEST', 'BEGIN:VCALENDAR'),
    )
    expect(mail.text).toBe('Hello')
    expect(listed(mail)).toEqual([
      ['message.eml', 'Subject: Old\r\n\r\nSecret'],
      ['delivery-status.txt', 'Status: 5.1.1'],
      ['invite.ics', 'BEGIN:VCALENDAR'],
    ])
  })

  test('include pictures pasted into the HTML', async () => {
    const mail = await parse(
      HEAD + part('text/html', `A<img src="data:image/png;base64,${btoa('PNG')}">B`),
    )
    expect(mail.html).toBe('A<img src="cid:1@pasted.invalid">B')
    expect(listed(mail)).toEqual([['image.png', 'PNG']])
    expect(mail.files[0]).toMatchObject({ contentId: '1@pasted.invalid', isInline: true })
  })

  test.each([
    ['Content-ID: <Logo@a>\n', 'Logo@a', true],
    ['Content-ID: logo\nContent-Disposition: ATTACHMENT\n', 'logo', undefined],
    ['Content-Disposition: inline\n', undefined, true],
    ['', undefined, undefined],
  ])('say where they belong: %j', async (headers, contentId, isInline) => {
    const [picture] = (await mixed(TEXT, file('image/png', 'PNG', headers))).files
    expect([picture.contentId, picture.isInline]).toEqual([contentId, isInline])
  })

  test('come out byte for byte', async () => {
    const property = fc.asyncProperty(
      fc.uint8Array({ maxLength: 300, size: 'max' }),
      async (content) => {
        const body = content.toBase64().replace(/.{76}/g, '$&\n')
        const mail = await mixed(
          TEXT,
          part('image/png', body, 'Content-Transfer-Encoding: base64\n'),
        )
        expect(mail.files[0].content).toEqual(content)
      },
    )
    await fc.assert(property, { seed: 3, numRuns: 50 })
  })
})

describe('signed and encrypted mail', () => {
  const oid = (type) => `\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07${type}`
  const sized = (tag, content) => `${tag}\x81${String.fromCharCode(content.length)}${content}`
  const streamed = (tag, content) => `${tag}\x80${content}\0\0`
  const smime = (der) => parse(HEAD + file('application/pkcs7-mime; name=smime.p7m', der))

  test.each(['application/pkcs7-signature; name=smime.p7s', 'application/pgp-signature'])(
    'a detached signature is not a file: %s',
    async (type) => {
      const mail = await parse(HEAD + multipart('signed', [TEXT, file(type, 'signature')]))
      expect(mail).toMatchObject({ text: 'Hello', files: [] })
    },
  )

  test.each([
    ['in one piece', sized, sized('\x04', TEXT)],
    [
      'in chunks',
      streamed,
      streamed('\x24', sized('\x04', TEXT.slice(0, 9)) + sized('\x04', TEXT.slice(9))),
    ],
  ])('Outlook’s opaque signature is unwrapped %s', async (_, wrap, content) => {
    const inner = wrap('\x30', oid('\x01') + wrap('\xa0', content))
    const signed = wrap('\x30', `\x02\x01\x01\x31\0${inner}${sized('\x31', sized('\x04', 'sig'))}`)
    const mail = await smime(wrap('\x30', oid('\x02') + wrap('\xa0', signed)))
    expect(mail).toMatchObject({ subject: 'Plans', text: 'Hello', files: [] })
  })

  test.each([
    ['S/MIME', () => smime(sized('\x30', oid('\x03')))],
    ['PGP/MIME', () => parse(HEAD + multipart('encrypted', [TEXT]))],
    [
      'inline PGP',
      () => parse(`${HEAD}\n-----BEGIN PGP MESSAGE-----\n\nx\n-----END PGP MESSAGE-----`),
    ],
  ])('encryption by %s is reported', async (_, read) => {
    const mail = await read()
    expect(mail).toMatchObject({ from: 'ann@example.com', unreadable: 'The mail is encrypted.' })
    expect(mail.text).toBeUndefined()
  })
})

describe('what cannot be read says why', () => {
  test('parts nested too deeply', async () => {
    let body = TEXT
    for (let depth = 0; depth < 300; depth++) body = multipart('mixed', [body], `b${depth}`)
    expect(await parse(HEAD + body)).toMatchObject({
      subject: 'Plans',
      unreadable: expect.stringMatching(/nested/),
    })
  })

  test('too many parts', async () => {
    expect((await mixed(...Array(1001).fill(TEXT))).unreadable).toMatch(/1000 parts/)
  })

  test('too many headers, which could hide a second author', async () => {
    const mail = await parse(
      `${HEAD}${`X: ${'a'.repeat(900)}\n`.repeat(600)}From: b@example.com\n\nHi`,
    )
    expect(mail.unreadable).toMatch(/too many headers/)
    expect(mail.from).toBeUndefined()
  })

  test.each(['', '\0\x01\x02', 'Just some words'])('no mail at all: %j', async (raw) => {
    expect((await parse(raw)).unreadable).toMatch(/not a mail/)
  })

  test('a damaged mail keeps its headers', async () => {
    const body = multipart('mixed', [TEXT, file('application/pkcs7-mime', '\x30\x84\xff')])
    const damage = fc.tuple(fc.nat(body.length), fc.nat(20), fc.string({ unit: 'binary' }))
    const property = fc.asyncProperty(damage, async ([at, length, noise]) => {
      const mail = await parse(HEAD + body.slice(0, at) + noise + body.slice(at + length))
      expect(mail.from).toBe('ann@example.com')
    })
    await fc.assert(property, { seed: 3, numRuns: 200 })
  })
})

describe('decodeText', () => {
  test.each([
    ['cp850', bytes('Gr\x81\xe1e'), 'Grüße'],
    ['UTF-7', bytes('Caf+AOk- 1+-1'), 'Café 1+1'],
    ['"cp-1251"', hex('c4e0'), 'Да'],
    ['ks_c_5601-1987', hex('bec8b3e7'), '안녕'],
    ['iso-8859-1', utf8('Café'), 'Café'],
    ['iso-8859-1', bytes('\x93Caf\xe9\x94'), '“Café”'],
    ['utf-8', bytes('Gr\xfc\xdfe'), 'Grüße'],
    ['utf-8', new Uint8Array([...utf8('Привет'), 0xd0]), 'Привет\ufffd'],
    ...[
      '«\xa0été\xa0»',
      'áéíóúñ ÁÉÍÓÚÑ',
      'àâäéèêëîïôöùûüç',
      'äöüß ÄÖÜ',
      'Þýðing óþægð',
      'CAFÉ\xa0!',
      'Gruß«',
    ].map((text) => ['iso-8859-1', bytes(text), text]),
    [undefined, bytes('«\xa0été\xa0»'), '«\xa0été\xa0»'],
    ['gb2312', hex('d0bbd0bb'), '谢谢'],
    ['gb2312', utf8('Café'), 'Café'],
    ['gb2312', utf8('谢谢'), '谢谢'],
    ['iso-8859-2', utf8('Mulțumesc'), 'Mulțumesc'],
    ['iso-8859-1', hex('cff0e8e2e5f22c20eae0ea20e4e5ebe0'), 'Привет, как дела'],
    ['iso-2022-jp', hex('82b182f182c982bf82cd'), 'こんにちは'],
    ['utf-16', utf8('Hi'), 'Hi'],
    ['koi8-r', utf8('\ufeffДа'), 'Да'],
    ['us-ascii', hex('feff00480069'), 'Hi'],
    ['x-unknown', bytes('Caf\xe9'), 'Café'],
    ['iso-2022-kr', bytes('Hi'), 'Hi'],
    [undefined, bytes('\x1b$B$O$$\x1b(B'), 'はい'],
    [undefined, hex('cff0e8e2e5f22c20eae0ea20e4e5ebe0'), 'Привет, как дела'],
    [undefined, hex('f0d2c9d7c5d42c20cbc1cb20c4c5ccc1'), 'Привет, как дела'],
    [undefined, hex('82b182f182c982bf82cd'), 'こんにちは'],
    [undefined, hex('c4e3bac3a3acd0bbd0bb'), '你好，谢谢'],
  ])('reads bytes labelled %s: case %#', (label, raw, text) => {
    expect(decodeText(raw, label)).toBe(text)
  })

  test('never throws', async () => {
    const label = fc.oneof(
      fc.string(),
      fc.constantFrom('utf-7', 'utf-16', 'cp437', 'big5', 'hz-gb-2312'),
    )
    const property = fc.property(fc.uint8Array(), label, (raw, name) => {
      expect(decodeText(raw, name)).toBeTypeOf('string')
    })
    await fc.assert(property, { seed: 3, numRuns: 300 })
  })
})
