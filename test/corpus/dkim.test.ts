import { describe, expect, it } from 'vitest'
import { utf8 } from '../../src/lib/bytes.ts'
import { verifyDkim } from '../../src/mail/auth/dkim/verify.ts'
import { judgeSender } from '../../src/mail/auth/verdict.ts'
import { parseMail } from '../../src/mail/parse/index.ts'
import { corpusText } from '../support/corpus.ts'

/** A sample is its DNS records, an empty line, and the mail. */
async function sample(name) {
  const text = await corpusText(`dkim/${name}.txt`)
  const gap = text.indexOf('\n\n')
  const records = text.slice(0, gap).split('\n')
  const resolveTxt = async (asked) =>
    records.flatMap((line) => (line.startsWith(`${asked} `) ? line.slice(asked.length + 1) : []))
  return { mail: text.slice(gap + 2), resolveTxt }
}

async function faults(mail, resolveTxt) {
  const signedAt = Number(/\bt=(\d+)/.exec(mail)?.[1] ?? 0) * 1000
  const checks = await verifyDkim(utf8(mail), resolveTxt, { now: signedAt })
  return checks.map(({ fault }) => fault)
}

describe.each([
  { name: '001', signatures: 2, result: 'pass', detail: 'verified' },
  { name: '002', signatures: 1, result: 'pass', detail: 'verified' },
  // Signed by a mailing list, not by the author's domain.
  { name: '003', signatures: 2, result: 'unknown', detail: 'vouches' },
  { name: '004', signatures: 1, result: 'pass', detail: 'verified' },
  { name: '005', signatures: 1, result: 'unknown', detail: 'expired' },
  { name: '006', signatures: 1, result: 'pass', detail: 'verified' },
])('DKIM sample $name', ({ name, signatures, result, detail }) => {
  const each = (fault) => Array(signatures).fill(fault)

  it('verifies as of its signing, with either line end', async () => {
    const { mail, resolveTxt } = await sample(name)
    expect(await faults(mail, resolveTxt)).toEqual(each(undefined))
    expect(await faults(mail.replaceAll('\n', '\r\n'), resolveTxt)).toEqual(each(undefined))
  })

  it(`is ${result} today`, async () => {
    const { mail, resolveTxt } = await sample(name)
    const raw = utf8(mail)
    expect(await judgeSender(await parseMail(raw), { raw }, resolveTxt)).toEqual({
      result,
      detail: expect.stringContaining(detail),
    })
  })

  it('fails once a byte is changed', async () => {
    const { mail, resolveTxt } = await sample(name)
    const inBody = mail.replace(/(\n\n\s*)\S/, '$1~')
    const inHeader = mail.replace(/^Subject: ./m, 'Subject: ~')
    expect(await faults(inBody, resolveTxt)).toEqual(each('the body was changed'))
    expect(await faults(inHeader, resolveTxt)).toEqual(each('it does not match the headers'))
  })
})
