import { type Known, readReply } from '../../src/mail/reply/index.ts'
import { knowing } from './parsers.ts'
import { timeOf } from './timing.ts'

const fill = (unit: string, length: number): string => unit.repeat(length / unit.length)

const EXCHANGE =
  'On 3 May 2026 at 10:00, Ann <ann@example.com> wrote:\n> Is it ready?\n\nNot yet.\n\n'

/** Words that differ, the same ones on every run. */
const prose = (length: number): string =>
  Array.from({ length: length / 8 }, (_, at) => {
    const word = (Math.imul(at + 1, 0x9e3779b1) >>> 0).toString(36).padEnd(7, 'x')
    return word + (at % 9 === 8 ? '\n' : ' ')
  }).join('')

const quoting = (text: string): { text: string } => ({
  text: `Fine.\n\nOn 3 May 2026 at 10:00, Ann via Example wrote:\n${text.replace(/^/gm, '> ')}`,
})

interface Shape {
  name: string
  size: number
  body(size: number): { text?: string; html?: string }
  /** The message that it answers. */
  sent?(size: number): string
}

const SHAPES: Shape[] = [
  {
    name: '250 kB of ours, quoted',
    size: 250_000,
    sent: prose,
    body: (size) => quoting(prose(size)),
  },
  {
    name: 'The same, with every line edited',
    size: 250_000,
    sent: prose,
    body: (size) => quoting(prose(size).replace(/\w+$/gm, 'changed')),
  },
  {
    name: 'The same, with its lines reversed',
    size: 250_000,
    sent: prose,
    body: (size) => quoting(prose(size).split('\n').reverse().join('\n')),
  },
  {
    name: 'One word repeated, and edited',
    size: 250_000,
    sent: (size) => fill('la la la la la la la\n', size),
    body: (size) => quoting(fill('la la la la la la lo\n', size)),
  },
  {
    name: '1 MB of prose',
    size: 1_000_000,
    body: (size) => ({ text: fill('On Monday we meet at 10:00, as agreed.\n', size) }),
  },
  {
    name: '1 MB of quotes and answers',
    size: 1_000_000,
    body: (size) => ({ text: fill(EXCHANGE, size) }),
  },
  {
    name: 'One line of 100,000 characters',
    size: 100_000,
    body: (size) => ({ text: `${fill('On a@b 1:00 ', size)}wrote:` }),
  },
  {
    name: 'HTML nested 40,000 deep',
    size: 20_000,
    body: (size) => ({
      html: `${'<div><blockquote>a'.repeat(size)}${'</blockquote></div>'.repeat(size)}`,
    }),
  },
]

const RUNS = 7

/** The best time for each shape of input, at a tenth of its size and at all of it. */
export function measureScaling(): Record<string, string | number>[] {
  return SHAPES.map(({ name, size, body, sent }) => {
    const known = (length: number): Known => knowing(sent?.(length) ?? 'An earlier message.')
    const [small, large] = [
      [body(size / 10), known(size / 10)],
      [body(size), known(size)],
    ] as const
    // Ten small inputs are timed together: one alone would slip between garbage collections.
    const runs = Array.from({ length: RUNS }, () => ({
      tenth: timeOf(() => Array.from({ length: 10 }, () => readReply(...small))) / 10,
      whole: timeOf(() => readReply(...large)),
    }))
    const tenth = Math.min(...runs.map((run) => run.tenth))
    const whole = Math.min(...runs.map((run) => run.whole))
    return {
      input: name,
      'a tenth, ms': Number(tenth.toFixed(3)),
      'whole, ms': Number(whole.toFixed(3)),
      ratio: Number((whole / tenth).toFixed(1)),
    }
  })
}
