import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { fromUtf8, utf8 } from '../../src/lib/bytes.ts'
import { fileTreatment, maskFileContent } from '../../src/mail/privacy/files.ts'
import { maskLargeFile } from '../../src/mail/privacy/large-files.ts'
import {
  hideAddresses,
  loadRules,
  maskFilename,
  maskPieces,
  maskText,
} from '../../src/mail/privacy/mask.ts'

const addresses = ['ann@example.com', 'bo.li+shop@gmail.com', 'jürgen@bücher.de']
const masked = { privacy: 'masked', addresses }
const strict = await loadRules({ privacy: 'strict', addresses })
const HIDDEN = '[address hidden]'

describe('masked', () => {
  it.each([
    'ANN@Example.COM',
    'ann%40example.com',
    'ann%2540example%252Ecom',
    'ann&#64;example&#x2e;com',
    'ann+sofa@example.com',
    'ａｎｎ＠ｅｘａｍｐｌｅ．ｃｏｍ',
    'a\u200bnn@exam\u00adple.com',
    'ann (at) example (dot) com',
    'ann[at]example[.]com',
    'ann AT example DOT com',
    'ann at example.com',
    'ann @ example . com',
    'ann_at_example_com',
    'ann=example.com',
    'ann@exam\n> > ple.com',
    'ann at\n> example.com',
    'boli@googlemail.com',
    'JÜRGEN@BÜCHER.DE',
    'jürgen@xn--bcher-kva.de',
  ])('hides %j', (written) => {
    expect(maskText(`İ wrote to <${written}>, twice.`, masked)).toBe(
      `İ wrote to <${HIDDEN}>, twice.`,
    )
  })

  it.each([
    'bob@example.com, https://example.com/ann and +44 20 7946 0958',
    'Ann at home,  ｗｉｄｅ %41 👩‍👩‍👧\r\n> example.com',
    'Meet Joann at example.com',
  ])('leaves %j alone', (text) => {
    expect(maskText(text, masked)).toBe(text)
  })

  it("does not give an address away by hiding it inside the reader's own", () => {
    const own = ['joann@example.com']
    const text = 'Joann@example.com, ann@example.com'
    for (const rules of [masked, strict]) {
      expect(maskText(text, { ...rules, own })).toBe(`Joann@example.com, ${HIDDEN}`)
    }
    const rules = { ...masked, addresses: own, own: ['ann@example.com'] }
    expect(maskText(text, rules)).toBe(`${HIDDEN}, ann@example.com`)
  })

  it('hides any address in any disguise, and nothing around it', async () => {
    const address = fc.stringMatching(
      /^[a-z\d]{1,8}([._'-][a-z\d]{1,8})?@[a-z]{2,9}\.(com|at|co\.uk)$/,
    )
    const insert = (gap) => (text, at) => text.slice(0, at) + gap + text.slice(at)
    const disguise = fc.constantFrom(
      (text) => text,
      (text) => text.toUpperCase(),
      (text) => encodeURIComponent(text),
      (text) => text.replace('@', '+tag@'),
      (text) => text.replace('@', ' (at) ').replaceAll('.', ' [dot] '),
      (text) => text.replace(/./g, (one) => String.fromCharCode(one.charCodeAt(0) + 0xfee0)),
      insert('\u200d'),
      insert('\r\n>> '),
    )
    const filler = fc.string({ unit: fc.constantFrom(...'ЖßЯ語😀 \n<>"(),:%') })
    const cases = [address, disguise, fc.integer({ min: 1, max: 5 }), filler, filler]
    await fc.assert(
      fc.property(...cases, (known, hide, at, before, after) => {
        const rules = { privacy: 'masked', addresses: [...addresses, known] }
        const text = before + hide(known, at) + after
        expect(maskText(text, rules)).toBe(before + HIDDEN + after)
        expect(maskFilename(`${text}.pdf`, rules)).toBe(`${before}${HIDDEN}${after}.pdf`)
      }),
      { seed: 5322, numRuns: 500 },
    )
  })

  it('finds an address across the pieces of a very long text', () => {
    const lead = 'word '.repeat(104_857)
    expect(maskText(`${lead}ann@example.com!`, masked).slice(lead.length)).toBe(`${HIDDEN}!`)
  })
})

describe('strict', () => {
  it.each([
    ['address', 'bob@other.org'],
    ['address', "o'neil+x@mail.other.co.uk"],
    ['address', 'bob@gmail.con'],
    ['address', 'bob (at) other (dot) org'],
    ['address', 'bob at other dot org'],
    ['link', 'https://other.org/a_(b)?c=d&e#f'],
    ['link', 'www.other.example'],
    ['link', 'wa.me/15551234567'],
    ['link', 'Other.co.uk'],
    ['link', 'other[.]com'],
    ['phone', '+44 20 7946 0958'],
    ['phone', '+49 (0)30 901820'],
    ['phone', '+33 6.12.34.56.78'],
    ['phone', '0044 20 7946 0958'],
    ['phone', '(415) 555-2671'],
    ['phone', '555-123-4567'],
    ['phone', '415.555.2671'],
    ['phone', '4155552671'],
    ['phone', '020 7946 0958'],
    ['phone', '07400123456'],
    ['phone', '06.12.34.56.78'],
    ['phone', '0151/23456789'],
    ['phone', '612 34 56 78'],
    ['phone', '98765 43210'],
    ['phone', '(11) 96123-4567'],
    ['phone', '０９０－１２３４－５６７８'],
  ])('hides the %s %s', (kind, written) => {
    expect(maskText(`Try ${written}. Or not.`, strict)).toBe(`Try [${kind} hidden]. Or not.`)
  })

  it.each([
    ['Call me on 555 2671', 'Call me on [phone hidden]'],
    ['About the order, ring 020 7946 0958', 'About the order, ring [phone hidden]'],
    ['2026-05-01 020 7946 0958 10:30', '2026-05-01 [phone hidden] 10:30'],
    ['415-555-2671 415-555-2672', '[phone hidden] [phone hidden]'],
    ['Call 415-555-2671 5 times', 'Call [phone hidden] 5 times'],
    ['In order to talk: 020 7946 0958', 'In order to talk: [phone hidden]'],
    ['Just in case 020 7946 0958', 'Just in case [phone hidden]'],
    ['Look at other.org', 'Look at [link hidden]'],
    ['請看https://other.org/a，謝謝', '請看[link hidden]，謝謝'],
  ])('turns %j into %j', (text, expected) => {
    expect(maskText(text, strict)).toBe(expected)
  })

  it.each([
    '$1,299.00, 1.299,00 €, 612 345 678 EUR, £4155552671 or 10@4.50',
    'Call on 2026-12-20, 20.12.2026 or 12/20/2026 10:30-11:45, not 2019-2026',
    'Call 09.00 - 17.30',
    'Order 4155552671, order number: 020 7946 0958, #4155552671, INV-4155552671',
    '112-1234567-1234567',
    '1Z999AA10123456784, 9400 1000 0000 0000 0000 00, RR123456785GB, 123456789012',
    'DE89 3704 0044 0532 0130 00 and ISBN 978-0-306-40615-7',
    '192.168.100.200, version 10.0.19045.3803, 37.774929, -122.419416, ZIP 94103-1234',
    'Sizes 38 40 42 44 46 and 120 140 160',
    'See notes.md, photos.zip, plan.pdf and logo@2x.png, e.g. at 5.pm. Thanks.It works @ home',
  ])('leaves %j alone', (text) => {
    expect(maskText(text, strict)).toBe(text)
  })

  it.each([
    ['cv ann@example.com.pdf', `cv ${HIDDEN}.pdf`],
    ['bob@other.org.zip', `${HIDDEN}.zip`],
    ['bob@other.org', HIDDEN],
    ['other.org.png', '[link hidden].png'],
    ['call 415-555-2671.3gp', 'call [phone hidden].3gp'],
    ['logo.ai', 'logo.ai'],
    ['IMG_20261220_101530.jpg', 'IMG_20261220_101530.jpg'],
  ])('names the file %j as %j', (name, expected) => {
    expect(maskFilename(name, strict)).toBe(expected)
  })
})

it('open changes nothing', () => {
  const open = { privacy: 'open', addresses }
  expect(maskText('ann@example.com', open)).toBe('ann@example.com')
  expect(maskFilename('ann@example.com.pdf', open)).toBe('ann@example.com.pdf')
})

it('erasure puts its own words in the place of an address', () => {
  expect(hideAddresses('mailto:Ann@example.com!', addresses, '$&')).toBe('mailto:$&!')
})

describe('files', () => {
  it.each([
    ['withhold', 'note', 'message/rfc822'],
    ['withhold', 'Note.EML', 'text/plain'],
    ['withhold', 'note.msg', 'application/octet-stream'],
    ['withhold', 'winmail.dat', 'application/octet-stream'],
    ['withhold', 'smime.p7s', 'application/pkcs7-signature'],
    ['rewrite', 'invite', 'text/calendar'],
    ['rewrite', 'ann.vcf', 'application/octet-stream'],
    ['rewrite', 'list.csv', 'application/vnd.ms-excel'],
    ['as-is', 'plan.pdf', 'application/pdf'],
  ])('are treated as %s: %s', (treatment, filename, contentType) => {
    expect(fileTreatment({ filename, contentType }, 'masked')).toBe(treatment)
    expect(fileTreatment({ filename, contentType }, 'open')).toBe('as-is')
  })

  const rewritten = (filename, content, rules = masked) =>
    maskFileContent({ filename, contentType: 'application/octet-stream', content }, rules)

  it('keep a calendar valid', () => {
    const calendar = (...lines) => ['BEGIN:VEVENT', 'UID:1@calendar.org', ...lines, ''].join('\r\n')
    const long = 'é'.repeat(80)
    const before = calendar(
      'ATTENDEE;CN=ann@example.com:MAILTO:ann@exa\r\n mple.com',
      `DESCRIPTION:${long}\\nbob@other.org\\nhttps://other.org\\, then`,
    )
    const after = fromUtf8(rewritten('invite.ics', utf8(before), strict))
    expect(after.replaceAll('\r\n ', '')).toBe(
      calendar(
        `ATTENDEE;CN=${HIDDEN}:mailto:hidden@address.invalid`,
        `DESCRIPTION:${long}\\n${HIDDEN}\\n[link hidden]\\, then`,
      ),
    )
    expect(after.split('\r\n').filter((line) => utf8(line).length > 75)).toEqual([])
  })

  it('are masked in UTF-16 and Latin-1 too', () => {
    const codes = Array.from('Café ann@example.com', (one) => one.charCodeAt(0))
    const utf16 = new Uint8Array(Uint16Array.from([0xfeff, ...codes]).buffer)
    expect(fromUtf8(rewritten('a.txt', utf16))).toBe(`Café ${HIDDEN}`)
    expect(fromUtf8(rewritten('a.txt', Uint8Array.from(codes)))).toBe(`Café ${HIDDEN}`)
  })

  it('keep their bytes when there is nothing to hide', () => {
    const latin1 = Uint8Array.of(0x43, 0x61, 0x66, 0xe9)
    expect(rewritten('a.txt', latin1)).toBe(latin1)
  })
})

describe('a text in pieces', () => {
  it('is masked as it would be whole, wherever it is cut', async () => {
    const parts = fc.constantFrom(
      'ann@exam\n> ple.com',
      'ann (at) example (dot) com',
      'https://other.org/a ',
      '🚲'.repeat(1500),
      'word '.repeat(700),
      '\n',
    )
    await fc.assert(
      fc.property(
        fc.array(parts, { maxLength: 12 }),
        fc.integer({ min: 500, max: 9000 }),
        (list, size) => {
          const text = list.join(' ')
          const pieces = text.match(new RegExp(`.{1,${size}}`, 'gsu')) ?? []
          const output = [...maskPieces(pieces, strict)]
          expect(output.join('')).toBe(maskText(text, strict))
          expect(output.every((piece) => piece.isWellFormed())).toBe(true)
        },
      ),
      { seed: 3, numRuns: 300 },
    )
  })

  const latin1 = (text) => Uint8Array.from(text, (one) => one.charCodeAt(0))
  const utf16 = (text) => new Uint8Array(Uint16Array.from(text, (one) => one.charCodeAt(0)).buffer)

  it.each([
    ['UTF-8', utf8, '\n'],
    ['UTF-8 with no line end', utf8, ' '],
    ['Latin-1', latin1, '\n'],
    ['UTF-16', utf16, '\n'],
  ])('gives the same bytes as a whole file in %s', async (_name, encode, end) => {
    const content = encode(`Café crème, ann@example.com${end}`.repeat(25_000))
    const whole = maskFileContent({ filename: 'a.csv', contentType: 'text/csv', content }, masked)
    const pieces = await new Blob([...maskLargeFile(content, masked)]).bytes()
    expect(pieces.toBase64() === whole.toBase64()).toBe(true)
    expect(fromUtf8(pieces).includes('ann@')).toBe(false)
  })

  it('keeps its bytes when there is nothing to hide', () => {
    const content = latin1('Café crème\n'.repeat(60_000))
    expect([...maskLargeFile(content, masked)][0] === content).toBe(true)
  })
})
