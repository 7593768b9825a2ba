import { abortAllDurableObjects, runInDurableObject } from 'cloudflare:test'
import { INDEXER } from '../../src/vocabulary.ts'
import { BOB } from '../support/story.ts'
import {
  cron,
  emptyStorage,
  logged,
  objectOf,
  query,
  resetClock,
  resetSettings,
  skipAhead,
} from '../support/worker.ts'
import { audit } from './audit.ts'
import { newLedger } from './ledger.ts'
import { seeded } from './random.ts'
import { pause } from './shortcuts.ts'
import { users } from './users.ts'
import { unreliableWorld } from './world.ts'

const AT_ONCE = 8
const SECOND = 1000

const WEIGHTS = {
  create: 5,
  post: 44,
  postOnce: 16,
  reply: 60,
  repeat: 30,
  read: 8,
  release: 6,
  deleteMessage: 6,
  eraseConversation: 1,
  erasePerson: 2,
  evict: 8,
  wait: 12,
  sweep: 2,
}

/**
 * Drives random operations through a failing world, lets it heal, and gives every broken promise.
 * The seed fixes the choices; how concurrent operations interleave is up to workerd.
 */
export async function simulate({
  seed,
  operations,
  provider = 'resend',
  isReviewed = true,
  hasSearch = false,
}) {
  const ledger = newLedger()
  const world = unreliableWorld({ seed, provider, isReviewed, hasSearch }, ledger)
  const [dealer, random] = [seeded(seed + 1), seeded(seed + 2)]
  const people = users(ledger, random, isReviewed)
  let evictions = 0
  const steps = {
    ...people.steps,
    async evict() {
      evictions++
      await runInDurableObject(objectOf(people.recent().id), (_, state) => state.abort()).catch(
        () => {},
      )
    },
    wait: () => skipAhead(20 * SECOND).catch(() => {}),
    sweep: () => cron().catch(() => {}),
  }

  await calmWeather(steps, world, ledger)

  world.stormy = true
  let left = operations
  async function client() {
    while (left-- > 0) {
      await steps[dealer.weighted(WEIGHTS)]()
      logged.length = 0
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, client))
  world.stormy = false

  while (people.held.length > 0) await steps.release()
  await heal(ledger)
  const { problems, counts } = await audit(world, ledger, provider === 'resend')
  return {
    violations: [...ledger.violations, ...problems],
    counts: { ...counts, evictions, ...world.faults },
  }
}

/** With no faults nothing may fail at all, and a burst of posts makes one mail. */
async function calmWeather(steps, world, ledger) {
  await steps.create(true)
  const burst = await Promise.all(Array.from({ length: 2 * AT_ONCE }, () => steps.postOnce()))
  if (burst.includes(false)) ledger.violations.push('a post failed with no fault')
  await drain(ledger)
  const mails = world.mails.filter(({ to }) => to === BOB).length
  if (mails !== 1) ledger.violations.push(`a burst made ${mails} mails`)
  await steps.create(false)
  await steps.eraseConversation()
  await steps.create(false)
}

/** Takes `step` until there are no such `rows`. */
async function untilNone(ledger, rows, step) {
  for (let tries = 0; tries < 200; tries++) {
    if ((await query(`select 1 from ${rows} limit 1`)).length === 0) return
    await step()
  }
  const left = await query(`select * from ${rows}`)
  const why = rows.startsWith('outbox') ? await waitingOf(left[0].conversation_id) : undefined
  ledger.violations.push(`${left.length} still in ${rows}: ${JSON.stringify([left[0], why])}`)
}

/** All that can keep a job waiting. A violation may not come again, so it has to tell this itself. */
const waitingOf = async (id) => ({
  now: Date.now(),
  ...(await runInDurableObject(objectOf(id), async (_, { storage }) => ({
    alarm: await storage.getAlarm(),
    stored: [...storage.kv.list()],
  }))),
  paces: await query('select * from paces'),
  outages: await query('select * from outages'),
  logged: logged.slice(-3),
})

/** The objects' own alarms must send everything, with no help from the sweep. */
const drain = (ledger) =>
  untilNone(
    ledger,
    'outbox where due is not null and conversation_id in (select id from conversations)',
    async () => {
      await skipAhead(60 * SECOND)
      await pause(5)
    },
  )

async function heal(ledger) {
  await drain(ledger)
  await untilNone(ledger, 'tasks', cron)
  await untilNone(ledger, "inbound where reason = 'review-unavailable'", cron)
  await drain(ledger)
  // A reminder may have been lost. The sweep would do, but it also mends an index that is wrong.
  await untilNone(ledger, "outbox where lane = 'search'", async () => {
    await objectOf(INDEXER).wake()
    await skipAhead(60 * SECOND)
    await pause(5)
  })
}

/** Leaves nothing behind, so that the next round costs no more than this one. */
export async function startOver() {
  await abortAllDurableObjects()
  resetSettings()
  await emptyStorage()
  resetClock()
}
