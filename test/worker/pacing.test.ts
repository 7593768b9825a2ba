import { abortAllDurableObjects } from 'cloudflare:test'
import { expect, it } from 'vitest'
import { outside } from '../support/stand-ins.ts'
import { ANN, BOB, deliveriesOf, post, start } from '../support/story.ts'
import { configure, cron, drained, query, request, skipAhead, until } from '../support/worker.ts'

// With a rate of a mail a minute, only moving the clock lets the next one go. So these tests count
// mails and compare reserved turns, and none depends on how fast the machine is.

const SECOND = 1000
const MINUTE = 60 * SECOND
const ONE_A_MINUTE = 1 / 60

const texts = () => outside.mailApi.sent.map(({ text }) => /Message \d\.\d/.exec(text)?.[0])
const health = async () => (await request('/health')).json()

/** Starts conversations of `length` messages each, and gives their ids. */
async function talk(conversations, length, first = 1) {
  const ids = []
  for (let each = first; each < first + conversations; each++) {
    const { id } = await start({ text: `Message ${each}.1` })
    for (let number = 2; number <= length; number++)
      await post(id, ANN, `Message ${each}.${number}`)
    ids.push(id)
  }
  return ids
}

function expectAllInOrder(conversations, length) {
  expect(texts()).toHaveLength(conversations * length)
  for (const own of Map.groupBy(texts(), (text) => text.split('.')[0]).values())
    expect(own).toEqual([...new Set(own)].sort())
}

/** Moves the clock on in half turns until all is sent. Gives the most that any one of them let go. */
async function mostAtOnce(total) {
  let most = 0
  for (let turns = 0; texts().length < total && turns < 20 * total; turns++) {
    const before = texts().length
    await skipAhead(MINUTE / 2)
    expect((await health()).problems.join()).not.toMatch(/mail/i)
    most = Math.max(most, texts().length - before)
  }
  return most
}

it('reserves nothing while no limit is known', async () => {
  await talk(2, 2)
  await drained()
  expect(await query('select * from paces')).toEqual([])
})

it('shares MAIL_RATE among conversations, and keeps the order of each', async () => {
  configure({ MAIL_RATE: String(ONE_A_MINUTE) })
  const ids = await talk(3, 2)
  await until(() => texts().length > 0)
  expect(texts()).toEqual(['Message 1.1'])
  expect(await deliveriesOf(ids[2])).toMatchObject([
    { recipient: BOB, status: 'queued', attempts: 0 },
  ])
  expect(await health()).toMatchObject({ status: 'ok' })

  expect(await mostAtOnce(6)).toBe(1)
  expectAllInOrder(3, 2)
})

it('keeps to the pace when objects are evicted and the sweep wakes them', async () => {
  configure({ MAIL_RATE: String(ONE_A_MINUTE) })
  await talk(3, 1)
  await until(async () => (await query("select 1 from outbox where status = 'sent'")).length > 0)
  await abortAllDurableObjects()
  await cron()
  expect(await mostAtOnce(3)).toBe(1)
  expectAllInOrder(3, 1)
})

it('learns the limit from the first 429, for every conversation', async () => {
  outside.mailApi.perSecond = 2
  // Others have just used up the account's limit.
  outside.mailApi.times = [Date.now() + MINUTE, Date.now() + MINUTE]
  await talk(1, 1)
  await until(async () => (await query('select 1 from paces')).length > 0)
  outside.mailApi.times = []
  const [learned] = await query('select per_second, is_named, free from paces')
  expect(learned).toMatchObject({ per_second: 2, is_named: 1 })
  expect(await health()).toMatchObject({ status: 'ok' })

  await talk(2, 2, 2)
  await drained()
  expect(texts().toSorted()).toEqual(['1.1', '2.1', '2.2', '3.1', '3.2'].map((n) => `Message ${n}`))
  for (const each of ['2', '3'])
    expect(texts().indexOf(`Message ${each}.1`)).toBeLessThan(texts().indexOf(`Message ${each}.2`))
  // Each of the five took its half second of the one shared schedule.
  const [{ free }] = await query('select free from paces')
  expect(free - learned.free).toBeGreaterThanOrEqual(5 * 500)
  expect(await health()).toMatchObject({ status: 'ok' })
})

it('guesses a limit that is not named, lowers it at each refusal, and forgets it', async () => {
  const guesses = []
  outside.mailApi.answer = async () => {
    guesses.push((await query('select per_second from paces'))[0]?.per_second)
    if (guesses.length <= 3) return Response.json({ name: 'rate_limit_exceeded' }, { status: 429 })
  }
  await talk(1, 2)
  await drained()
  expectAllInOrder(1, 2)
  const [none, first, second, third] = guesses
  expect(none).toBeUndefined()
  expect(second).toBeLessThan(first)
  expect(third).toBeLessThan(second)

  await skipAhead(61 * MINUTE)
  const before = await query('select free from paces')
  await talk(1, 2, 2)
  await drained()
  expect(await query('select free from paces')).toEqual(before)
})
