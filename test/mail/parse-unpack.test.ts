import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { concat, fromUtf8, utf8 } from '../../src/lib/bytes.ts'
import { Malformed } from '../../src/mail/parse/cursor.ts'
import { parseMail } from '../../src/mail/parse/index.ts'
import { decompressRtf } from '../../src/mail/parse/tnef/compressed-rtf.ts'
import { readTnef } from '../../src/mail/parse/tnef/index.ts'
import { readRtf } from '../../src/mail/parse/tnef/rtf.ts'
import { unpackMail } from '../../src/mail/parse/unpack.ts'
import { bytes, compressRtf, winmail } from '../fixtures/tnef/build.ts'
import { damaged } from '../support/damage.ts'

const part = (type, body, encoding = '8bit') =>
  `Content-Type: ${type}\nContent-Transfer-Encoding: ${encoding}\n\n${body}`
const text = (words) => part('text/plain', words)
const base64 = (content) => content.toBase64().replace(/.{76}/g, '$&\n')
const tnef = (content) => part('application/octet-stream; name=ATT1.dat', base64(content), 'base64')
const raw = (...parts) =>
  utf8(
    `From: a@example.com\nContent-Type: multipart/mixed; boundary=b\n\n${parts.map((each) => `--b\n${each}\n`).join('')}--b--\n`.replace(
      /\r?\n/g,
      '\r\n',
    ),
  )
const unpack = async (...parts) => unpackMail(await parseMail(raw(...parts)))
const listed = ({ files }) =>
  files.map((each) => [each.filename, each.contentType, fromUtf8(each.content)])

function uuencode(name, content, zero = '`') {
  const digit = (value) => (value ? String.fromCharCode(32 + value) : zero)
  const lines = [`begin 644 ${name}`]
  for (let at = 0; at < content.length; at += 45) {
    const row = content.subarray(at, at + 45)
    let line = digit(row.length)
    for (let index = 0; index < row.length; index += 3) {
      const bits = (row[index] << 16) | (row[index + 1] << 8) | row[index + 2]
      for (const shift of [18, 12, 6, 0]) line += digit((bits >> shift) & 63)
    }
    // Mail servers trim the spaces that old encoders write for zeros.
    lines.push(line.trimEnd())
  }
  return [...lines, zero.trim(), 'end'].join('\n')
}

const HTML_RTF = String.raw`{\rtf1\ansi\ansicpg1252\fromhtml1\deff0{\fonttbl{\f0\fswiss Arial;}{\f1\fcharset204 Arial;}}
{\*\htmltag64 <p title="\'e9">}\htmlrtf {\b \htmlrtf0 Caf\'e9 \htmlrtf\f1\htmlrtf0 \'c4\'e0
{\*\htmltag84 &amp;}\htmlrtf &\htmlrtf0 \u8364?{\*\mhtmltag84 <img src="a.png">}{\*\htmltag84 <img src="cid:a">}
\htmlrtf\par}\htmlrtf0{\*\htmltag72 </p>}}`

const CALENDAR = (method, ...lines) =>
  [
    'BEGIN:VCALENDAR',
    `METHOD:${method}`,
    'BEGIN:VTIMEZONE',
    'DTSTART:16010101T030000',
    'END:VTIMEZONE',
    ...lines,
    'END:VCALENDAR',
  ].join('\n')
const ACCEPTED = CALENDAR(
  'REPLY',
  'ATTENDEE;CN="Lee: Ann";PARTSTAT=ACCEPTED:mailto:a@b',
  'SUMMARY;LANGUAGE=en:Accepted: Ri\n de',
  'COMMENT:See you\\nthen',
)

test('parsing leaves everything packed, since fingerprints are made from it', async () => {
  const block = uuencode('a.txt', utf8('A'))
  const mail = await parseMail(
    raw(text(block), part('image/png', block, 'x-uuencode'), tnef(winmail({ text: 'Hi' }))),
  )
  expect(mail.text).toBe(block)
  expect(mail.files.map(({ content }) => content)).toEqual([
    utf8(block.replaceAll('\n', '\r\n')),
    winmail({ text: 'Hi' }),
  ])
})

test('a mail with nothing packed is given back', async () => {
  const mail = await parseMail(raw(text('Hello')))
  expect(await unpackMail(mail)).toBe(mail)
})

describe('winmail.dat', () => {
  const files = [
    { title: 'GROSSE~1.DOC', name: 'Größe 自転車.docx', content: bytes('PK') },
    { title: '\xc4\xe0.JPG', content: bytes('JPEG'), contentId: 'a' },
    { name: 'Fwd', message: bytes('inner') },
  ]

  test('gives its files, under their long names', async () => {
    const mail = await unpack(text('Hi'), tnef(winmail({ codePage: 1251, rtf: HTML_RTF, files })))
    expect(listed(mail)).toEqual([
      ['Größe 自転車.docx', expect.stringContaining('wordprocessingml'), 'PK'],
      ['Да.JPG', 'image/jpeg', 'JPEG'],
      ['Fwd.tnef', 'application/ms-tnef', 'inner'],
    ])
    expect(mail.files[1]).toMatchObject({ contentId: 'a', isInline: true })
  })

  test.each([
    [{ codePage: 1251, text: '\xc4\xe0\r\n' }, { text: 'Да\n' }],
    [{ codePage: 28592, html: '<p>\xb3\xf3d\xbc</p>' }, { html: '<p>łódź</p>' }],
    [{ rtf: HTML_RTF }, { html: '<p title="é">Café Да&amp;€<img src="cid:a"></p>' }],
  ])('gives its body: case %#', async (fields, body) => {
    expect(await unpack(text(''), tnef(winmail(fields)))).toMatchObject({ ...body, files: [] })
  })

  test.each([
    ['Yes, on Friday.', 'Yes, on  Friday.', 'Yes, on Friday.'],
    ['Yes', 'Yes, on Friday.', 'Yes, on Friday.'],
    ['Scanned.', 'Yes, on Friday.', 'Yes, on Friday.\n\nScanned.'],
  ])('beside the text %j neither repeats nor loses words', async (own, inner, expected) => {
    expect((await unpack(text(own), tnef(winmail({ text: inner })))).text).toBe(expected)
  })

  test('that is cut short gives what it can, and stays', async () => {
    const mail = await unpack(
      tnef(winmail({ files: [files[0], { content: new Uint8Array(900) }] }).subarray(0, -500)),
    )
    expect(listed(mail).map(([name, type]) => [name, type])).toEqual([
      ['Größe 自転車.docx', expect.any(String)],
      ['ATT1.dat', 'application/ms-tnef'],
    ])
  })

  test('is read up to a number of files', () => {
    const { files: read, isWhole } = readTnef(winmail({ files: Array(600).fill(files[0]) }))
    expect([read.length, isWhole]).toEqual([500, false])
  })
})

describe('RTF', () => {
  test('is decompressed as in the example of MS-OXRTFCP', () => {
    const example =
      '2d0000002b0000004c5a4675f1c5c7a703000a007263706731323542320af32068656c090020627705b06c647d0a800fa0'
    expect(fromUtf8(decompressRtf(Uint8Array.fromHex(example)))).toBe(
      '{\\rtf1\\ansi\\ansicpg1252\\pard hello world}\r\n',
    )
  })

  test('is decompressed past the end of the window', () => {
    const rtf = Array.from({ length: 1500 }, (_, n) => `${n * n} aaaaaaa`).join('')
    expect(fromUtf8(decompressRtf(compressRtf(rtf)))).toBe(rtf)
  })

  test.each([
    ['a\\par b\\tab c\\{\\}\\\\', 'a\nb\tc{}\\'],
    ['{\\info{\\author Ann}}{\\*\\generator X;}{\\pict\\bin3 }}}}a', 'a'],
    ["\\uc2\\u26085\\'93\\'fa{\\uc0\\u-10179\\u-8704}!", '日😀!'],
    ["{\\fonttbl{\\f1\\fcharset128 G;}}\\f1\\'95\\\\\\plain\\'e9", '表é'],
    [
      '{\\field{\\*\\fldinst{HYPERLINK "https://a.test/"}}{\\fldrslt here}}.',
      'here <https://a.test/>.',
    ],
    [
      '{\\field{\\*\\fldinst HYPERLINK "https://a.test/"}{\\fldrslt https://a.test/}}',
      'https://a.test/',
    ],
  ])('%j reads as %j', (rtf, content) => {
    expect(readRtf(bytes(`{\\rtf1\\ansi ${rtf}}`)).content).toBe(content)
  })

  test('is refused or cut past its limits', () => {
    const boastful = compressRtf('{\\rtf1 a}')
    boastful.set([0, 0, 0x70, 0], 4)
    expect(() => decompressRtf(boastful)).toThrow(Malformed)
    expect(() => readRtf(utf8(`{\\rtf1${'{'.repeat(2000)}`))).toThrow(Malformed)
    const { content, isCut } = readRtf(utf8(`{\\rtf1 ${'a'.repeat(1_100_000)}}`))
    expect([content.length, isCut]).toEqual([1024 * 1024, true])
  })
})

describe('uuencode', () => {
  test('comes out byte for byte, from a text or a part', async () => {
    const content = fc.uint8Array({ minLength: 1, maxLength: 200, size: 'max' })
    const property = fc.asyncProperty(content, fc.constantFrom('`', ' '), async (data, zero) => {
      const block = uuencode('my photo.JPG', data, zero)
      const mail = await unpack(
        text(`Hi\n${block}\nBye`),
        part('image/png; name=b.png', block, 'X-UUE'),
      )
      expect(mail.text).toBe('Hi\nBye')
      expect(mail.files).toEqual([
        { filename: 'my photo.JPG', contentType: 'image/jpeg', content: data },
        { filename: 'b.png', contentType: 'image/png', content: data },
      ])
    })
    await fc.assert(property, { seed: 5, numRuns: 40 })
  })

  test('may be the encoding of the body, or hold a winmail.dat', async () => {
    expect((await unpack(part('text/plain', uuencode('a', utf8('Grüße')), 'uuencode'))).text).toBe(
      'Grüße',
    )
    const mail = await unpack(text(uuencode('WINMAIL.DAT', winmail({ text: 'Hi' }))))
    expect(mail).toMatchObject({ text: 'Hi', files: [] })
  })

  test('may be longer than any text', async () => {
    const mail = await unpack(text(`${uuencode('a.bin', new Uint8Array(900_000).fill(7))}\nBye`))
    expect([mail.text, mail.overlong, mail.files[0].content.length]).toEqual([
      'Bye',
      undefined,
      900_000,
    ])
  })

  test.each([
    'begin 644 units\nthen the rest\nend',
    'begin 644 a\n#0V%T',
    '> begin 644 a\n> #0V%T\n> end',
  ])('is not found in %j', async (words) => {
    expect(await unpack(text(words))).toMatchObject({ text: words, files: [] })
  })

  test('makes no more bytes than its lines could hold', async () => {
    expect((await unpack(text(`begin 644 a\n${'M\n'.repeat(5000)}end`))).files).toEqual([])
  })
})

describe('words after base64', () => {
  test.each([
    '\n\nChecked by the filter',
    '\n-- \nThe club',
    '\n____________\nList',
    '\nSent via list',
    '\n\nThanks',
  ])('are kept apart from it, however it ends: %j', async (footer) => {
    for (const words of ['Grüße', 'Grüße!', 'Grüße!!', 'ü'.repeat(57), 'ü'.repeat(5000)]) {
      const body = base64(utf8(words)).trimEnd() + footer
      const mail = await parseMail(
        raw(part('text/plain', body, 'base64'), part('image/png', body, 'base64')),
      )
      expect(mail.text).toBe(`${words}\n${footer.trimStart()}`)
      expect(fromUtf8(mail.files[0].content)).toBe(words)
    }
  })

  test('are never found in data that is padded on every line, or spaced out', async () => {
    const chunks = fc.array(fc.uint8Array({ minLength: 6, maxLength: 60 }), { minLength: 1 })
    const property = fc.asyncProperty(
      chunks,
      fc.constantFrom('\n', '\n\n', ' \n', ''),
      async (all, gap) => {
        const mail = await parseMail(
          raw(part('image/png', all.map((each) => each.toBase64()).join(gap), 'base64')),
        )
        expect(mail.files[0].content).toEqual(concat(all))
      },
    )
    await fc.assert(property, { seed: 5, numRuns: 200 })
  })
})

describe('a calendar answer', () => {
  test.each([
    ['', ACCEPTED, 'Accepted: Ride\n\nSee you\nthen'],
    ['See you then', ACCEPTED, 'Accepted: Ride\n\nSee you then'],
    ['Ann has accepted Ride. See you then', ACCEPTED, 'Ann has accepted Ride. See you then'],
    [
      '',
      CALENDAR('COUNTER', 'SUMMARY:Ride', 'DTSTART:20270105T170000Z'),
      'New time proposed: Ride (2027-01-05 17:00 UTC)',
    ],
    ['', CALENDAR('cancel', 'summary:Canceled: Ride'), 'Cancelled: Ride'],
    ['Come!', CALENDAR('REQUEST', 'SUMMARY:Ride', 'ATTENDEE;PARTSTAT=ACCEPTED:x'), 'Come!'],
  ])('is put in words beside %j: case %#', async (own, calendar, expected) => {
    const mail = await unpack(text(own), part('text/calendar', calendar))
    expect(mail).toMatchObject({ text: expected, files: [{ filename: 'invite.ics' }] })
  })
})

describe('damaged input never throws, and never grows past a bound', () => {
  const sizeOf = ({ text = '', html = '', files }) =>
    files.reduce((sum, { content }) => sum + content.length, text.length + html.length)
  const PACKED = winmail({
    text: 'Hi',
    rtf: HTML_RTF,
    files: [{ name: 'a.pdf', content: bytes('PDF') }],
  })
  const asPart = (type) => (content) => raw(part(type, base64(content), 'base64'))

  test.each([
    [
      'MIME',
      raw(text('Hi'), part('text/html', '<img src="data:image/png;base64,AA==">'), tnef(PACKED)),
      (same) => same,
    ],
    ['TNEF', PACKED, asPart('application/ms-tnef')],
    ['RTF', bytes(HTML_RTF), (rtf) => raw(tnef(winmail({ rtf: String.fromCharCode(...rtf) })))],
    ['uuencode', utf8(uuencode('a.dat', PACKED)), asPart('text/plain')],
    ['calendar', utf8(ACCEPTED), asPart('text/calendar')],
  ])('%s', async (_, sound, toMail) => {
    const property = fc.asyncProperty(damaged(sound), async (input) => {
      const mail = await unpackMail(await parseMail(toMail(input)))
      expect(sizeOf(mail)).toBeLessThanOrEqual(10 * input.length + 5000)
    })
    await fc.assert(property, { seed: 5, numRuns: 300 })
  })
})
