import { env } from 'cloudflare:workers'
import { expect, it } from 'vitest'
import { takeShortcuts } from './shortcuts.ts'
import { simulate, startOver } from './simulate.ts'

const [seed, operations] = [Number(env.SEED), Number(env.OPERATIONS)]

/** Each round is audited and then cleared away. */
const ROUND = 1000
const SETUPS = [
  { provider: 'resend', isReviewed: true },
  { provider: 'resend', isReviewed: false, hasSearch: true },
  { provider: 'resend', isReviewed: true },
  { provider: 'postmark', isReviewed: true },
]

it(`loses nothing in ${operations} operations from seed ${seed}`, {
  timeout: 3_600_000,
}, async () => {
  takeShortcuts()
  const totals = {}
  for (let round = 0; round * ROUND < operations; round++) {
    const began = performance.now()
    const { violations, counts } = await simulate({
      ...SETUPS[round % SETUPS.length],
      seed: seed * 10_000 + round * 3,
      operations: Math.min(ROUND, operations - round * ROUND),
    })
    expect.soft(violations, `round ${round + 1}`).toEqual([])
    for (const [name, count] of Object.entries(counts)) totals[name] = (totals[name] ?? 0) + count
    await startOver()
    const seconds = ((performance.now() - began) / 1000).toFixed(1)
    console.log(
      `Round ${round + 1}: ${violations.length} violations, ${seconds} s`,
      ...violations.slice(0, 5),
    )
  }
  console.log(JSON.stringify(totals))
})
