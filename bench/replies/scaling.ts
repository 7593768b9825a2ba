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
    const [tenth = 0, whole = 0] = [body(size / 10), body(size)].map((input) =>
      Math.min(...Array.from({ length: RUNS }, () => timeOf(() => extractReply(input)))),
    )
    return {
      input: name,
      'a tenth, ms': Number(tenth.toFixed(3)),
      'whole, ms': Number(whole.toFixed(3)),
      ratio: Number((whole / tenth).toFixed(1)),
    }
  })
}
