import { afterEach, describe, expect, it, vi } from 'vitest'
import { utf8 } from '../../src/lib/bytes.ts'
import { dohResolver } from '../../src/mail/auth/dns.ts'
import { judgeSender } from '../../src/mail/auth/verdict.ts'
import { parseMail } from '../../src/mail/parse/index.ts'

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
