import { extractReply } from '../../src/mail/reply/index.ts'
import { timeOf } from './timing.ts'

const fill = (unit: string, length: number): string => unit.repeat(length / unit.length)

const EXCHANGE =
  'On 3 May 2026 at 10:00, Ann <ann@example.com> wrote:\n> Is it ready?\n\nNot yet.\n\n'

const SHAPES = [
  {
    name: '1 MB of prose',
    size: 1_000_000,
    body: (size: number) => ({ text: fill('On Monday we meet at 10:00, as agreed.\n', size) }),
  },
  {
    name: '1 MB of quotes and answers',
    size: 1_000_000,
    body: (size: number) => ({ text: fill(EXCHANGE, size) }),
  },
  {
    name: 'One line of 100,000 characters',
    size: 100_000,
    body: (size: number) => ({ text: `${fill('On a@b 1:00 ', size)}wrote:` }),
  },
  {
    name: 'HTML nested 40,000 deep',
    size: 20_000,
    body: (size: number) => ({
      html: `${'<div><blockquote>a'.repeat(size)}${'</blockquote></div>'.repeat(size)}`,
    }),
  },
]

const RUNS = 15

/** The best time for each shape of input, at a tenth of its size and at all of it. */
export function measureScaling(): Record<string, string | number>[] {
  return SHAPES.map(({ name, size, body }) => {
    const [small, large] = [body(size / 10), body(size)]
    // Ten small inputs are timed together: one alone would slip between garbage collections.
    const runs = Array.from({ length: RUNS }, () => ({
      tenth: timeOf(() => Array.from({ length: 10 }, () => extractReply(small))) / 10,
      whole: timeOf(() => extractReply(large)),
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
