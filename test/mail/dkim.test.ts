import * as fc from 'fast-check'
import { describe, expect, it, vi } from 'vitest'
import { utf8 } from '../../src/lib/bytes.ts'
import { MAX_SIGNATURES, verifyDkim } from '../../src/mail/auth/dkim/verify.ts'
import { judgeSender } from '../../src/mail/auth/verdict.ts'
import { parseMail } from '../../src/mail/parse/index.ts'
import { dkimSigner, resolverFor } from '../support/dkim-signer.ts'

const HEAD = 'From: Ann <ann@example.com>\nTo: bob@example.org\nSubject:  Voilà\n\tthe  plan \n\n'
const MAIL = `${HEAD}See  you\tat noon. \n\nAnn\n\n\n`
const FORMS = ['simple/simple', 'simple/relaxed', 'relaxed/simple', 'relaxed/relaxed']

const ed25519 = await dkimSigner('example.com')
const rsa = await dkimSigner('example.com', { type: 'rsa', selector: 'rsa', bits: 1024 })

async function judge(mail, resolveTxt = resolverFor(ed25519, rsa)) {
  const raw = utf8(mail)
  return judgeSender(await parseMail(raw), { raw }, resolveTxt)
}

const passed = { result: 'pass', detail: expect.any(String) }
const refused = (why) => ({ result: 'unknown', detail: expect.stringContaining(why) })

describe('a good signature', () => {
  it.each(FORMS)('passes as %s, with either key and either line end', async (form) => {
    for (const signer of [ed25519, rsa]) {
      const signed = await signer.sign(MAIL, { form })
      expect(await judge(signed)).toEqual(passed)
      expect(await judge(signed.replaceAll('\r\n', '\n'))).toEqual(passed)
    }
  })

  it('passes whatever white space the body has, across the edge of a chunk too', async () => {
    const piece = fc.constantFrom(' ', '\t', '\n', 'a', 'é')
    const lead = fc.constantFrom('', 'x'.repeat(64 * 1024 - 4))
    const cases = [lead, fc.string({ unit: piece }), fc.constantFrom(...FORMS)]
    await fc.assert(
      fc.asyncProperty(...cases, async (start, rest, form) => {
        expect(await judge(await ed25519.sign(HEAD + start + rest, { form }))).toEqual(passed)
      }),
      { seed: 6376, numRuns: 150 },
    )
  })

  it('survives refolding only if it is relaxed', async () => {
    const refold = (mail) => mail.replace('To: bob', 'TO:\r\n  bob')
    expect(await judge(refold(await rsa.sign(MAIL)))).toEqual(passed)
    const simple = await rsa.sign(MAIL, { form: 'simple/simple' })
    expect(await judge(refold(simple))).toEqual(refused('does not match'))
  })

  it('passes below the line that a mail pipe adds', async () => {
    const line = 'From ann@example.com Sat Oct  4 08:00:09 2025\n'
    expect(await judge(line + (await rsa.sign(MAIL)))).toEqual(passed)
  })

  it('is found below broken ones and those of other domains', async () => {
    const list = await dkimSigner('list.example.org')
    let mail = await ed25519.sign(await rsa.sign(MAIL), { tags: { s: 'gone' } })
    for (let n = 0; n < MAX_SIGNATURES; n++) mail = await list.sign(mail)
    expect(await judge(mail)).toEqual(passed)
  })

  it('may name a header that is absent, and a length that is the whole body', async () => {
    const options = { headers: ['from', 'from', 'cc'], tags: { l: 4 } }
    expect(await judge(await rsa.sign(`${HEAD}Hi\n`, options))).toEqual(passed)
  })
})

describe('a signature does not count', () => {
  it.each([
    ['body was changed', (mail) => mail.replace('noon', 'nine')],
    ['does not match', (mail) => mail.replace('plan', 'bill')],
    ['one author', (mail) => `From: boss@example.com\r\n${mail}`],
    ['doubled', (mail) => `Subject: Pay now\r\n${mail}`],
    ['malformed', (mail) => mail.replace(' b=', ' b=!')],
  ])('after tampering: %s', async (why, tamper) => {
    expect(await judge(tamper(await rsa.sign(MAIL)))).toEqual(refused(why))
  })

  it.each([
    ['part of the body', { tags: { l: 5 } }],
    ['cover From', { headers: ['to', 'subject'] }],
    ['SHA-1', { tags: { a: 'rsa-sha1' } }],
    ['expired', { tags: { x: 1_000_000_000 } }],
    ['outside its domain', { tags: { i: '@other.org' } }],
    ['not published', { tags: { s: 'gone' } }],
    ['malformed', { tags: { v: 2 } }],
  ])('for its own tags: %s', async (why, options) => {
    expect(await judge(await rsa.sign(MAIL, options))).toEqual(refused(why))
  })

  it.each([
    ['revoked', 'v=DKIM1; p='],
    ['malformed', 'v=DKIM1; p=AAAA'],
    ['another algorithm', ed25519.record],
    ['another algorithm', `${rsa.record}; h=sha1`],
    ['not for mail', `${rsa.record}; s=other`],
    ['a test', `${rsa.record}; t=y`],
    ['subdomains', `${rsa.record}; t=s`],
  ])('for its key: %s', async (why, record) => {
    const mail = await rsa.sign(MAIL, { tags: { i: '@sub.example.com' } })
    expect(await judge(mail, async () => [record])).toEqual(refused(why))
  })

  it.each(['\uFEFFFrom: boss@example.com\r\n\r\r\nPay: now\r\n', 'X: y\r\n \r\nPay: now\r\n'])(
    'below %j, where a parser might end the headers',
    async (above) => {
      expect((await judge(above + (await rsa.sign(MAIL)))).result).toBe('unknown')
    },
  )

  it('with a short key', async () => {
    const weak = await dkimSigner('example.com', { type: 'rsa', bits: 512 })
    expect(await judge(await weak.sign(MAIL), resolverFor(weak))).toEqual(refused('too short'))
  })

  it("from a domain that is not the author's", async () => {
    const other = await dkimSigner('other.org')
    expect(await judge(await other.sign(MAIL), resolverFor(other))).toEqual(refused('vouches'))
  })
})

it('says that a DNS outage may pass', async () => {
  const down = () => Promise.reject(new Error('timed out'))
  expect(await judge(await rsa.sign(MAIL), down)).toEqual({ ...refused('DNS'), temporary: true })
})

it('asks DNS only a few times, however many signatures there are', async () => {
  let mail = MAIL
  for (let n = 0; n < 20; n++) mail = await ed25519.sign(mail, { tags: { s: `s${n}` } })
  const resolveTxt = vi.fn(async () => [])
  await judge(mail, resolveTxt)
  expect(resolveTxt).toHaveBeenCalledTimes(MAX_SIGNATURES)
})

describe('damaged input', () => {
  const edit = fc.tuple(
    fc.nat(2000),
    fc.nat(12),
    fc.oneof(fc.constantFrom('', ';', '=', ':', '\r\n', '\n ', '\0', 'l=0;', 'b='), fc.string()),
  )
  const edits = fc.array(edit, { minLength: 1, maxLength: 4 })
  const damaged = (text, changes) =>
    changes.reduce((result, [place, removed, added]) => {
      const at = place % (result.length + 1)
      return result.slice(0, at) + added + result.slice(at + removed)
    }, text)

  it('never throws, and never passes a mail whose words were changed', async () => {
    const mails = await Promise.all([ed25519.sign(MAIL), rsa.sign(MAIL)])
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...mails), edits, async (signed, changes) => {
        const mail = damaged(signed, changes)
        const checks = await verifyDkim(utf8(mail), resolverFor(ed25519, rsa))
        const isWhole = /See\s+you\s+at\s+noon\.\s+Ann\s*$/.test(mail)
        expect(isWhole || checks.every(({ fault }) => fault)).toBe(true)
      }),
      { seed: 1, numRuns: 600 },
    )
  })

  it('never throws on a damaged key', async () => {
    for (const signer of [ed25519, rsa]) {
      const raw = utf8(await signer.sign(MAIL))
      await fc.assert(
        fc.asyncProperty(edits, async (changes) => {
          const checks = await verifyDkim(raw, async () => [damaged(signer.record, changes)])
          expect(checks).toMatchObject([{ domain: 'example.com' }])
        }),
        { seed: 1, numRuns: 200 },
      )
    }
  })

  it.each([
    ['names', (mail) => mail.replace('h=from', `h=${'from:'.repeat(150_000)}from`)],
    ['tags', (mail) => mail.replace('v=1;', `v=1${';'.repeat(900_000)}`)],
    ['spaces', (mail) => mail.replace('Voilà', ' '.repeat(900_000).concat('x'))],
    ['folds', (mail) => mail.replace('Voilà', '\r\n x'.repeat(200_000))],
    ['signatures', (mail) => 'DKIM-Signature: d=example.com\r\n'.repeat(30_000) + mail],
  ])('refuses a header with a great many %s', async (_, spoil) => {
    const raw = utf8(spoil(await ed25519.sign(MAIL)))
    const checks = await verifyDkim(raw, resolverFor(ed25519))
    expect(checks.length).toBeLessThanOrEqual(MAX_SIGNATURES)
    expect(checks.filter(({ fault }) => !fault)).toEqual([])
  })
})
