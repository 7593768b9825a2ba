import { env } from 'cloudflare:workers'
import { beforeEach, expect, it, vi } from 'vitest'
import { Lock } from '../../src/lib/lock.ts'
import { configure } from '../support/worker.ts'
import { takeShortcuts } from './shortcuts.ts'
import { simulate } from './simulate.ts'

beforeEach(takeShortcuts)

it.each([
  ['resend', 1, 250],
  ['postmark', 2, 150],
])('loses nothing through faults, sending by %s', async (provider, seed, operations) => {
  const { violations, counts } = await simulate({
    seed,
    operations,
    provider,
    hasSearch: provider === 'postmark',
  })
  expect(violations).toEqual([])
  for (const name of [
    'mails',
    'batches',
    'webhooks',
    'deletions',
    'evictions',
    'd1',
    'r2',
    'review',
  ])
    expect(counts[name], name).toBeGreaterThan(0)
})

/** Makes D1 do nothing for the statements that match. */
function ignore(pattern) {
  const { DB } = env
  const prepare = (sql) =>
    pattern.test(sql) ? { bind: () => DB.prepare('select 1') } : DB.prepare(sql)
  configure({ DB: { prepare, batch: (statements) => DB.batch(statements) } })
}

async function expectViolation(operations, words) {
  const { violations } = await simulate({ seed: 1, operations })
  expect(violations).toContainEqual(expect.stringContaining(words))
}

it('notices a broken write lock', async () => {
  vi.spyOn(Lock.prototype, 'run').mockImplementation((task) => task())
  await expectViolation(0, 'a post failed with no fault')
})

it('notices an outbox that keeps its jobs only in memory', async () => {
  ignore(/^insert into "outbox"/)
  await expectViolation(0, 'not mailed')
})

it('notices a review that fails open', async () => {
  const { fetch } = globalThis
  globalThis.fetch = async (input, init) => {
    const request = new Request(input, init)
    if (!request.url.includes('reviewer.test')) return fetch(request)
    await fetch(request).catch(() => {})
    return Response.json({ action: 'post' })
  }
  await expectViolation(60, 'mailed before its approval')
})

it('notices a batch that is mailed in part', async () => {
  const { DB } = env
  const partial = (sql) => (/^select .* or \(batch = /s.test(sql) ? `${sql} limit 2` : sql)
  configure({ DB: { prepare: (sql) => DB.prepare(partial(sql)), batch: (all) => DB.batch(all) } })
  await expectViolation(0, 'not mailed')
})

it('notices an erasure that leaves the stored answer', async () => {
  ignore(/^update "receipts"/)
  await expectViolation(0, 'a trace of word')
})
