import { cpus } from 'node:os'
import { resolve } from 'node:path'
import { plainBody } from '../../src/mail/reply/index.ts'
import { type Case, faults, readCorpus } from './corpus.ts'
import { loadPeers, OURS, OURS_IN_SERVICE, type Parser } from './parsers.ts'
import { measureScaling } from './scaling.ts'
import { median, timeOf } from './timing.ts'

const ROUNDS = { text: 60, html: 10 }

/** A parser that throws has found no reply. */
function run(parser: Parser, { form, body }: Case): string {
  try {
    return parser[form](body)
  } catch {
    return ''
  }
}

function faultsOf(parser: Parser, sample: Case): ReturnType<typeof faults> {
  const answer = run(parser, sample)
  const isHtml = sample.form === 'html' && parser.answersInHtml
  return faults(sample, isHtml ? plainBody({ html: answer }) : answer)
}

/** Microseconds for the median case. The parsers take turns, so other load slows them alike. */
function medianTimes(parsers: Parser[], cases: Case[], form: Case['form']): number[] {
  const samples = cases.filter((sample) => sample.form === form)
  const times = parsers.map(() => samples.map((): number[] => []))
  for (let round = 0; round < ROUNDS[form]; round++) {
    parsers.forEach((parser, row) => {
      samples.forEach((sample, column) => {
        times[row]?.[column]?.push(timeOf(() => run(parser, sample)))
      })
    })
  }
  return times.map((row) => Number((median(row.map(median)) * 1000).toFixed(1)))
}

function compare(parsers: Parser[], cases: Case[]): Record<string, string | number | undefined>[] {
  const text = medianTimes(parsers, cases, 'text')
  const html = medianTimes(parsers, cases, 'html')
  return parsers.map((parser, row) => {
    const results = cases.map((sample) => faultsOf(parser, sample))
    return {
      parser: parser.name,
      right: results.filter(({ lost, left }) => lost.length + left.length === 0).length,
      'lost text': results.filter(({ lost }) => lost.length > 0).length,
      'text, µs': text[row],
      'HTML, µs': html[row],
    }
  })
}

const folder = process.argv[2]
if (!folder) {
  console.error('Usage: npm run bench:replies -- <folder holding cases.json>')
  process.exit(2)
}
// npm runs scripts in the project's root, wherever it was called from.
const cases = await readCorpus(resolve(process.env.INIT_CWD ?? '.', folder))
const parsers = [OURS, OURS_IN_SERVICE, ...(await loadPeers())]

console.log(`${cases.length} cases, Node ${process.version}, ${cpus()[0]?.model}`)
console.table(compare(parsers, cases))
console.table(measureScaling())
for (const sample of cases) {
  const { lost, left } = faultsOf(OURS, sample)
  if (lost.length > 0) console.log(`${sample.id} lost ${JSON.stringify(lost)}`)
  if (left.length > 0) console.log(`${sample.id} left ${JSON.stringify(left)}`)
}
