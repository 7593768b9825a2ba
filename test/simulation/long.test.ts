import { env } from 'cloudflare:workers'
import { expect, it } from 'vitest'
import { simulate } from './simulate.ts'

const [seed, operations] = [Number(env.SEED), Number(env.OPERATIONS)]

it(`loses nothing in ${operations} operations from seed ${seed}`, {
  timeout: 3_600_000,
}, async () => {
  const { violations, counts } = await simulate({ seed, operations })
  console.log(JSON.stringify(counts))
  expect(violations).toEqual([])
})
