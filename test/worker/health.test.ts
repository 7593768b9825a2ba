import { env } from 'cloudflare:workers'
import { expect, it } from 'vitest'
import { failing, intercepted } from '../support/faults.ts'
import { configure, cron, query, request, skipAhead } from '../support/worker.ts'

const { DB, FILES } = env
const MINUTE = 60_000

const health = async () => (await request('/health')).json()
const OK = { status: 'ok', problems: [] }
const degraded = (words) => ({ status: 'degraded', problems: [expect.stringContaining(words)] })

it('says when D1 answers reads but refuses inserts, and when it takes them again', async () => {
  expect(await health()).toMatchObject(OK)
  configure({ DB: failing(DB, (sql) => (/^insert/im.test(sql) ? 'before' : undefined)) })
  expect(await health()).toMatchObject(degraded('refuses writes'))
  configure({ DB })
  expect(await health()).toMatchObject(OK)
})

it('is not ok when D1 does not answer at all', async () => {
  configure({ DB: failing(DB, () => 'before') })
  expect((await request('/health')).status).toBe(503)
})

it('says when the cron has stopped, but not for a missed turn or two', async () => {
  await cron()
  await skipAhead(15 * MINUTE)
  expect(await health()).toMatchObject(OK)
  await skipAhead(10 * MINUTE)
  expect(await health()).toMatchObject(degraded('25 minutes'))
  await cron()
  expect(await health()).toMatchObject(OK)
})

it('says when the cron has never run', async () => {
  await query('delete from bookmarks')
  expect(await health()).toMatchObject(OK)
  await skipAhead(25 * MINUTE)
  expect(await health()).toMatchObject(degraded('cron'))
})

it('says when the cron runs but keeps failing', async () => {
  await cron()
  await skipAhead(25 * MINUTE)
  configure({ FILES: failing(FILES, () => 'before') })
  await expect(cron()).rejects.toThrow()
  expect(await health()).toMatchObject(degraded('sweep'))
})

it.each([
  [7.99e9, OK],
  [8e9, degraded('80% full')],
  [9.95e9, degraded('99% full')],
])('warns from 80%% of 10 GB: %d bytes', async (bytes, expected) => {
  const large = async (_sql, call) => {
    const result = await call()
    for (const { meta } of [result].flat()) {
      if (!meta) continue
      // Local D1 must give the figure under the same name as the real one.
      expect(meta.size_after).toBeGreaterThan(0)
      meta.size_after = bytes
    }
    return result
  }
  configure({ DB: intercepted(DB, large) })
  expect(await health()).toMatchObject(expected)
})
