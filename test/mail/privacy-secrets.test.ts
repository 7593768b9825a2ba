import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { utf8 } from '../../src/lib/bytes.ts'
import { holdsSecrets, removeSecrets } from '../../src/mail/privacy/secrets.ts'

const ID = 'k3vq7mzt2xw5hd4rbn6c'
const TOKEN = 'p5gy2jfs7ua3le6oi4wz'
const own = { mailDomain: 'mail.test', publicUrl: 'https://talk.test', tokens: [TOKEN] }
const ADDRESS = `${ID}.${TOKEN}@mail.test`
const FOREIGN = `${ID}.r2d6tn4hx7bm3kq5vcje@mail.test`
const KEY = `${ID}.12.w4nf6zc2ry7tk3hm5xqb2dg6sv`
const LINK = `https://talk.test/c/${KEY}`

const base64 = (text, options?) => utf8(text).toBase64(options)
const wrap = (text, width, gap) => text.match(new RegExp(`.{1,${width}}`, 'g')).join(gap)

const SCANNERS = {
  none: (link) => link,
  safeLinks: (link) =>
    `https://eur01.safelinks.protection.outlook.com/?url=${encodeURIComponent(link)}&data=05%7C02%7C&reserved=0`,
  proofpoint2: (link) =>
    `https://urldefense.proofpoint.com/v2/url?u=${link.replace(':', '-3A').replaceAll('/', '_')}&d=DwM&e=`,
  proofpoint3: (link) => `https://urldefense.com/v3/__${link}__;!!Ab-c!De_f$`,
  google: (link) => `https://www.google.com/url?q=${link}&source=gmail`,
  twice: (link) => SCANNERS.safeLinks(SCANNERS.safeLinks(link)),
  base64: (link) => `https://scan.test/v1/${base64(link, { alphabet: 'base64url' })}?h=1`,
  base64Json: (link) =>
    `https://scan.test/?p=${encodeURIComponent(base64(JSON.stringify({ to: '???>>>', link })))}`,
}

describe('removing secrets', () => {
  it.each([
    ADDRESS,
    FOREIGN.toUpperCase(),
    `reply+${FOREIGN}`,
    `12.${FOREIGN}`,
    encodeURIComponent(FOREIGN),
    wrap(FOREIGN, 30, ' '),
    wrap(FOREIGN, 9, '\u200b'),
    TOKEN,
    wrap(TOKEN, 4, ' - '),
  ])('takes out the address %j', (secret) => {
    expect(removeSecrets(`Write to <${secret}>, please`, own)).toBe(
      'Write to <[address removed]>, please',
    )
  })

  it.each([
    ...Object.values(SCANNERS).map((scan) => scan(LINK)),
    LINK.toUpperCase(),
    `${LINK}/files/2/1?download=1`,
    `https://talk.test/u/${KEY}`,
    `https://talk.test/y/${KEY}/abc`,
    `talk.test/c/${KEY}`,
    KEY,
    SCANNERS.safeLinks(LINK).replace('%7C02', '\n> %7C02'),
  ])('takes out the link %j, and no word beside it', (link) => {
    expect(removeSecrets(`See ${link}. Thanks`, own)).toBe('See [link removed]. Thanks')
    expect(removeSecrets(`https://shop.test/\n${link}\nThanks`, own)).toBe(
      'https://shop.test/\n[link removed]\nThanks',
    )
  })

  it.each([
    `help@mail.test, ${ID}@mail.test and https://talk.test/console`,
    'we have now been over all of it. Please write to the helpers@mail.test',
    'bring these things along with you. 2. then carry the sofa up the stairs to the top',
    SCANNERS.safeLinks('https://shop.test/sofa'),
    SCANNERS.base64('https://shop.test/a/long/path/to/the/sofa'),
  ])('leaves %j alone', (text) => {
    expect(removeSecrets(text, own)).toBe(text)
  })

  it('takes out a link that was cut short, as the rest could be guessed', () => {
    expect(removeSecrets(`See ${LINK.slice(0, -2)}… now`, own)).toBe('See [link removed]… now')
  })

  it('leaves no usable part of a wrapped secret, and every word around it', async () => {
    const letters = (length) => fc.stringMatching(new RegExp(`^[a-z2-7]{${length}}$`))
    const form = fc.constantFrom(
      (id, secret) => `${id}.${secret.slice(0, 20)}@mail.test`,
      ...Object.values(SCANNERS).map(
        (scan) => (id, secret) => scan(`https://talk.test/c/${id}.3.${secret}`),
      ),
    )
    const gap = fc.constantFrom('\n', '\r\n> ', ' \n> > ', '=\n')
    const space = fc.constantFrom(' ', '\n', '\n> ')
    const cases = [letters(20), letters(26), form, fc.integer({ min: 10, max: 200 }), gap, space]
    await fc.assert(
      fc.property(...cases, (id, secret, write, width, between, apart) => {
        const text = `Look here${apart}${wrap(write(id, secret), width, between)}${apart}Kind regards`
        const result = removeSecrets(text, own)
        expect(result).toMatch(/^Look here[\s>]+[\s\S]*removed\][\s\S]*[\s>]Kind regards$/)
        expect(result.replace(/[\s>=]/g, '')).not.toContain(secret.slice(0, 20))
      }),
      { seed: 8058, numRuns: 500 },
    )
  })
})

describe('a file', () => {
  const holds = (content, filename = 'forwarded.eml') =>
    holdsSecrets({ filename, contentType: 'application/octet-stream', content }, own)
  const part = (body) => utf8(`Subject: Hello\r\nContent-Transfer-Encoding: x\r\n\r\n${body}\r\n`)
  const inBase64 = (text) => part(wrap(base64(text), 76, '\r\n'))

  it.each([
    ['a header', utf8(`Reply-To: ${FOREIGN}\r\n\r\nHello`)],
    ['quoted-printable', part(wrap(LINK.replaceAll('w', '=77'), 25, '=\r\n'))],
    ['base64', inBase64(`Здравствуйте ${LINK} ещё`)],
    ["a scanner's link in base64", inBase64(`See ${SCANNERS.base64(LINK)}`)],
    ['UTF-16', new Uint8Array(Uint16Array.from(FOREIGN, (one) => one.charCodeAt(0)).buffer)],
    ['the far end of a long part', inBase64(`${'Some words. '.repeat(40_000)}${LINK}`)],
  ])('is found to hold a secret in %s', (_, content) => {
    expect(holds(content)).toBe(true)
  })

  it('is passed if it holds none, or is not text', () => {
    expect(holds(inBase64('Write to help@mail.test about the sofa'))).toBe(false)
    expect(holds(utf8(LINK), 'photo.jpg')).toBe(false)
  })
})
