import { env } from 'cloudflare:workers'
import { expect, it, vi } from 'vitest'
import { Lock } from '../../src/lib/lock.ts'
import { configure } from '../support/worker.ts'
import { simulate } from './simulate.ts'

it.each([
  ['resend', 1, 200],
  ['postmark', 2, 200],
])('loses nothing through faults, sending by %s', async (provider, seed, operations) => {
  const { violations, counts } = await simulate({ seed, operations, provider })
  expect(violations).toEqual([])
  expect(Math.min(...Object.values(counts))).toBeGreaterThan(0)
})

it('notices a broken write lock', async () => {
  vi.spyOn(Lock.prototype, 'run').mockImplementation((task) => task())
  const { violations } = await simulate({ seed: 1, operations: 0 })
  expect(violations).toContain('a post failed with no fault')
})

it('notices an outbox that keeps its jobs only in memory', async () => {
  const { DB } = env
  const forgetful = (sql) =>
    sql.startsWith('insert into "outbox"')
      ? { bind: () => DB.prepare('select 1') }
      : DB.prepare(sql)
  configure({ DB: { prepare: forgetful, batch: (statements) => DB.batch(statements) } })
  const { violations } = await simulate({ seed: 1, operations: 48 })
  expect(violations).toContainEqual(expect.stringContaining('not mailed'))
})
