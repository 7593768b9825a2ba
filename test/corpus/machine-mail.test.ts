import { expect, it } from 'vitest'
import { utf8 } from '../../src/lib/bytes.ts'
import { classifyMachine } from '../../src/mail/machine/classify.ts'
import { readReport } from '../../src/mail/machine/report.ts'
import { parseMail } from '../../src/mail/parse/index.ts'
import { corpusBytes, corpusJson, corpusText } from '../support/corpus.ts'

const kindOf = (mail) => classifyMachine(mail, { mailDomain: 'mail.example.test' }) ?? 'human'

async function machineMail() {
  const cases = await corpusJson('machine-mail/cases.json')
  return Promise.all(
    cases.map(async (each) => ({
      ...each,
      mail: await parseMail(await corpusBytes(`machine-mail/${each.file}`)),
    })),
  )
}

it('gives every sample its kind, without knowing the envelope', async () => {
  const samples = await machineMail()
  expect(samples.length).toBeGreaterThan(0)
  expect(samples.map(({ file, mail }) => [file, kindOf(mail)])).toEqual(
    samples.map(({ file, kind }) => [file, kind]),
  )
})

it('takes the delay warnings, and no other bounce, for delays', async () => {
  const bounces = (await machineMail()).filter(({ kind }) => kind === 'bounce')
  const files = (samples) => samples.map(({ file }) => file)
  expect(files(bounces.filter(({ mail }) => !readReport(mail).final))).toEqual(
    files(bounces.filter(({ note }) => note?.startsWith('Delay warning'))),
  )
})

it('takes none of the replies for a machine', async () => {
  const cases = await corpusJson('replies/cases.json')
  const mistaken = []
  for (const { file, kind } of cases) {
    const type = kind === 'html' ? 'text/html' : 'text/plain'
    const headers = `From: ann@example.com\nSubject: Re: Hello\nContent-Type: ${type}\n\n`
    const raw =
      kind === 'eml'
        ? await corpusBytes(`replies/${file}`)
        : utf8(headers + (await corpusText(`replies/${file}`)))
    if (kindOf(await parseMail(raw)) !== 'human') mistaken.push(file)
  }
  expect(cases.length).toBeGreaterThan(0)
  expect(mistaken).toEqual([])
})
