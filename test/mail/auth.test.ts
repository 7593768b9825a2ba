import * as fc from 'fast-check'
import { afterEach, describe, expect, it, vi } from 'vitest'
import { utf8 } from '../../src/lib/bytes.ts'
import { dohResolver } from '../../src/mail/auth/dns.ts'
import { readResultsHeader } from '../../src/mail/auth/results-header.ts'
import { judgeSender } from '../../src/mail/auth/verdict.ts'
import { parseMail } from '../../src/mail/parse/index.ts'
import { refusalCause, statusOfBounce, statusOfReply } from '../../src/mail/refusals.ts'

async function resultOf(headers, { from = 'ann@example.com', ...origin } = {}) {
  const raw = utf8(`${headers.map((line) => `${line}\r\n`).join('')}From: ${from}\r\n\r\nHello\r\n`)
  const mail = await parseMail(raw)
  return (await judgeSender(mail, { raw, authservId: 'mx.test', ...origin }, undefined)).result
}

const ours = (results) => `Authentication-Results: mx.test; ${results}`

describe("the receiving server's results", () => {
  it.each([
    ['pass', 'dkim=pass header.d=example.com header.s=a header.b=ab/c+d='],
    ['pass', 'dkim=pass header.i=@mail.example.com'],
    ['pass', 'dkim=fail header.d=example.com; DKIM/1 = Pass (good (very)) header.d="Example.com"'],
    [
      'pass',
      'spf=pass smtp.mailfrom=srs0=ab=cd@bounce.example.com; dmarc=none header.from=example.com',
    ],
    ['pass', 'spf=none smtp.helo=mx.other.org;\r\n spf=pass smtp.mailfrom=ann@example.com'],
    ['pass', 'spf=pass smtp.mailfrom="" smtp.helo=mx.example.com'],
    ['pass', 'spf=pass smtp.mailfrom= smtp.helo=mx.example.com'],
    ['pass', 'dmarc=pass header.from=example.com'],
    ['fail', 'spf=pass smtp.mailfrom=eve@other.org; dmarc=fail header.from=example.com'],
    ['fail', 'dkim=pass header.d=a.example.com; dmarc=fail header.from=example.com'],
    ['fail', 'dmarc=pass header.from=example.com; dmarc=fail header.from=example.com'],
    ['unknown', 'none'],
    ['unknown', 'dmarc=none header.from=example.com; spf=softfail smtp.mailfrom=ann@example.com'],
    ['unknown', 'dmarc=temperror header.from=example.com'],
    ['unknown', 'dmarc=pass header.from=other.org'],
    ['unknown', 'dmarc=pass'],
    ['unknown', 'dkim=pass header.d=notexample.com'],
    ['unknown', 'dkim=pass header.d=example.com.other.org'],
    ['unknown', 'dkim=pass header.d=com'],
    ['unknown', 'spf=pass smtp.helo=example.com; spf=none smtp.mailfrom=eve@other.org'],
    ['unknown', 'spf=pass smtp.helo=example.com'],
    ['unknown', 'spf=pass smtp.mailfrom="ann@example.com"@other.org'],
    ['unknown', 'spf=none (; dkim=pass header.d=example.com ) smtp.mailfrom=eve@other.org'],
    ['unknown', 'spf=none smtp.mailfrom="; dkim=pass header.d=example.com ;"@other.org'],
    ['unknown', 'spf=none (for "); dkim=pass header.d=example.com ("@other.org)'],
    ['unknown', 'spf=none (a)); dkim=pass header.d=example.com'],
  ])('give %s for %s', async (result, results) => {
    expect(await resultOf([ours(results)])).toBe(result)
  })

  const pass = 'dkim=pass header.d=example.com'

  it('count only in the topmost header, under the expected name', async () => {
    expect(await resultOf([ours('none'), ours(pass)])).toBe('unknown')
    expect(await resultOf(['Authentication-Results: other.test; none', ours(pass)])).toBe('unknown')
    expect(await resultOf([`Authentication-Results: mx.test.org; ${pass}`])).toBe('unknown')
    expect(await resultOf([`ARC-Authentication-Results: mx.test; ${pass}`])).toBe('unknown')
    expect(await resultOf([ours(pass)], { authservId: undefined })).toBe('unknown')
    expect(await resultOf([`Authentication-Results: (x) MX.test 1; ${pass}`])).toBe('pass')
  })

  it("give way to a provider's", async () => {
    const spf = { result: 'Pass', domain: 'ann@example.com' }
    expect(await resultOf([ours(pass)], { authResults: {} })).toBe('unknown')
    expect(await resultOf([], { authResults: { spf } })).toBe('pass')
    expect(await resultOf([], { authResults: { dmarc: { result: 'fail' } } })).toBe('fail')
  })

  it('vouch for nobody when there are two authors', async () => {
    expect(await resultOf([ours(pass), 'From: bob@example.com'])).toBe('unknown')
  })

  it.each([
    ['pass', 'ann@shop.example.co.uk', 'example.co.uk'],
    ['pass', 'ann@bücher.de', 'xn--bcher-kva.de'],
    ['unknown', 'ann@example.co.uk', 'other.co.uk'],
    ['unknown', 'ann@ann.github.io', 'eve.github.io'],
  ])('give %s for %s signed by %s', async (result, from, domain) => {
    expect(await resultOf([ours(`dkim=pass header.d=${domain}`)], { from })).toBe(result)
  })
})

describe('DNS over HTTPS', () => {
  afterEach(() => {
    vi.restoreAllMocks()
    vi.useRealTimers()
  })

  const answering = (body, init) =>
    vi.spyOn(globalThis, 'fetch').mockImplementation(async () => Response.json(body, init))
  const txt = (data) => ({ type: 16, TTL: 100, data })
  const resolve = dohResolver('https://dns.test/query')

  it('joins split strings and passes over a CNAME', async () => {
    const cname = { type: 5, data: 'key.host.test.' }
    const fetch = answering({
      Status: 0,
      Answer: [cname, txt('"k=rsa\\; p=A" "B\\067"'), txt('p=D')],
    })
    expect(await resolve('split.test')).toEqual(['k=rsa; p=ABC', 'p=D'])
    expect(fetch.mock.calls[0][0]).toBe('https://dns.test/query?name=split.test&type=TXT')
  })

  it('tells a missing name from a failure, and does not remember the failure', async () => {
    answering({ Status: 2 })
    await expect(resolve('gone.test')).rejects.toThrow('code 2')
    answering({}, { status: 503 })
    await expect(resolve('gone.test')).rejects.toThrow('503')
    answering({ Status: 0, TC: true })
    await expect(resolve('gone.test')).rejects.toThrow('truncated')
    answering({ surprise: true })
    await expect(resolve('gone.test')).rejects.toThrow()
    answering({ Status: 3 })
    expect(await resolve('gone.test')).toEqual([])
  })

  it('remembers an answer for its lifetime, for each service apart', async () => {
    vi.useFakeTimers({ toFake: ['Date'] })
    const fetch = answering({ Status: 0, Answer: [txt('p=A')] })
    await resolve('kept.test')
    await dohResolver('https://dns.test/query')('KEPT.test')
    expect(fetch).toHaveBeenCalledTimes(1)
    await dohResolver('https://other-dns.test/query')('kept.test')
    vi.setSystemTime(Date.now() + 101_000)
    await resolve('kept.test')
    expect(fetch).toHaveBeenCalledTimes(3)
  })

  it('forgets the oldest names', async () => {
    const fetch = answering({ Status: 0, Answer: [txt('p=A')] })
    for (let n = 0; n <= 500; n++) await resolve(`${n}.many.test`)
    await resolve('500.many.test')
    await resolve('0.many.test')
    expect(fetch).toHaveBeenCalledTimes(502)
  })
})

describe('Authentication-Results that are damaged or hostile', () => {
  const read = (value) =>
    readResultsHeader([{ name: 'authentication-results', value: `mx.test; ${value}` }], 'mx.test')

  it('never throw, and give no pass that they do not spell out', () => {
    const word = fc.constantFrom(
      ...'dkim spf dmarc fail none header.d header.from smtp.mailfrom example.com __proto__'.split(
        ' ',
      ),
      ...' ;=()"\\@./\0\ud800é',
    )
    fc.assert(
      fc.property(fc.array(word, { maxLength: 80, size: 'max' }), (words) => {
        expect(JSON.stringify(read(words.join('')) ?? null)).not.toContain('pass')
      }),
      { seed: 1, numRuns: 2000 },
    )
  })

  it.each(['(', '"', '"\\', 'a"', 'a=', ';', '(a)', 'a""', '\\'])(
    'are read to their end when they repeat %j',
    (piece) => {
      for (const length of [65_000, 2_000_000]) {
        expect(read(piece.repeat(length / piece.length))?.dkim ?? []).toEqual([])
      }
    },
  )
})

describe('a mail server’s refusal', () => {
  it.each([
    ['550 5.1.1 <a@example.org>: User unknown', 'address', 'bounced'],
    ['550 No such user here', 'address', 'bounced'],
    ['550 5.1.1 <spam-policy@example.org> does not exist', 'address', 'bounced'],
    ['550 5.2.1 You are sending at a rate that is too high', 'pace', 'failed'],
    ['552 5.2.2 Mailbox full', 'other', 'failed'],
    ['552 No', 'other', 'failed'],
    ['550 5.7.1 No such user may send here', 'other', 'failed'],
    ['554 5.7.1 <a@example.org>: Relay access denied', 'setup', 'failed'],
    ['535 5.7.8 Bad credentials', 'setup', 'failed'],
    ['554 No', undefined, 'failed'],
    ['450 4.1.1 User unknown', 'other', 'delayed'],
  ])('%s: the cause is %s, and the mail is %s', (reply, cause, status) => {
    expect([refusalCause(reply), statusOfReply(reply)]).toEqual([cause, status])
  })

  it.each([
    ['', true, 'bounced'],
    ['', false, 'failed'],
    ['A hard bounce. More of them would harm your reputation.', true, 'bounced'],
    ['The mailbox is full.', true, 'failed'],
    ['550 Requested action not taken: mailbox unavailable', true, 'bounced'],
    ['550 Requested action not taken: mailbox unavailable', false, 'failed'],
    ['450 User unknown', true, 'failed'],
    ['550 5.1.1 User unknown', false, 'bounced'],
  ])('%j from a provider, called hard: %s, is %s', (answer, isHard, status) => {
    expect(statusOfBounce(answer, { isHard })).toBe(status)
  })
})
