import { abortAllDurableObjects, runInDurableObject } from 'cloudflare:test'
import { env } from 'cloudflare:workers'
import { beforeEach, describe, expect, it } from 'vitest'
import { DAY } from '../../src/lib/time.ts'
import { intercepted } from '../support/faults.ts'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import { ANN, BOB, file, mailbox, post, replyTo, STRANGER, start, write } from '../support/story.ts'
import {
  api,
  configure,
  cron,
  drained,
  objectOf,
  query,
  request,
  skipAhead,
  until,
} from '../support/worker.ts'

const { DB } = env

/** The statements of each round trip that the Worker and its objects have made. */
let trips = []

beforeEach(() => {
  trips = []
  const record = (_sql, call, statements) => {
    trips.push(statements)
    return call()
  }
  configure({ ...WEBHOOK, DB: intercepted(DB, record) })
})

/** Steps that would be faults, and the statements in which something bounds them. */
const BOUNDED = [
  // Walks the index from its newest entry, and stops at the limit.
  { step: /^SCAN inbound USING INDEX inbound_by_time/, sql: /from "inbound" order by .* limit/ },
  { step: /^SCAN tasks USING INDEX tasks_by_time/, sql: /order by .* limit/ },
  // Its index holds only the mail that the sweep is to try again.
  { step: /inbound_to_retry|TEMP B-TREE/, sql: /'review-unavailable'\) group by/ },
  // Sorts the search jobs, of which a conversation has at most two.
  { step: /TEMP B-TREE/, sql: /order by \+due limit/ },
  // The ranges of a step of indexing hold at most a thousand messages.
  { step: /TEMP B-TREE|^SCAN wanted/, sql: /window ahead/ },
  // Draws from at most a thousand.
  { step: /TEMP B-TREE/, sql: /limit 1000\) order by random\(\)/ },
]

const NOT_A_TABLE = /^SCAN (\w+ VIRTUAL TABLE|CONSTANT ROW|\d+-ROW VALUES|\(subquery-\d+\))/

async function unboundedSteps({ sql, values = [] }) {
  const plan = await query(`explain query plan ${sql}`, ...values)
  return plan
    .map(({ detail }) => detail)
    .filter((step) => /^SCAN|TEMP B-TREE|AUTOMATIC|ANY\(/.test(step) && !NOT_A_TABLE.test(step))
    .filter((step) => !BOUNDED.some((known) => known.step.test(step) && known.sql.test(sql)))
    .map((step) => `${step}: ${sql}`)
}

async function get(path) {
  const { status, body } = await api('GET', path)
  expect(status, path).toBe(200)
  return body
}

async function twoPages(path) {
  const { next } = await get(`${path}&limit=1`)
  expect(next, path).not.toBeNull()
  await get(`${path}&limit=1&cursor=${next}`)
}

const reply = async (text, more?) => write(replyTo((await mailbox(BOB))[0], text, more))

const PATHS = {
  async posts({ id }) {
    await post(id, BOB, 'Warm', { to: STRANGER, attachments: [file('a.pdf', 'x')] })
    for (const _ of ['first', 'repeat'])
      await api(
        'POST',
        `/conversations/${id}`,
        { sender: ANN, text: 'Hi' },
        { 'idempotency-key': 'k' },
      )
    await drained()
    await abortAllDurableObjects()
    await post(id, ANN, 'Cold')
  },

  async 'replies by mail'({ id, shared }) {
    const headers = { 'Message-ID': '<same@client.example>' }
    for (const _ of ['first', 'repeat']) await reply('Yes', { headers })
    await reply('Held', { from: STRANGER })
    await write({ from: STRANGER, to: shared })
    await write({ from: BOB, to: shared.replace(id, `${id}.wrong`) })
    await api('POST', '/inboxes', { address: 'help', participants: [ANN] })
    await write({ from: BOB, to: shared.replace(id, 'help'), verdict: 'pass' })
  },

  async 'deliveries that are retried, and their events'({ id }) {
    await drained()
    outside.mailApi.answer = () => new Response(null, { status: 503 })
    await post(id, ANN, 'Again')
    await until(async () => (await query('select 1 from outages')).length > 0)
    outside.mailApi.answer = undefined
    await skipAhead(60_000)
    const [, { id: email_id }] = await mailbox(BOB)
    for (const type of ['email.delivered', 'email.complained']) {
      const answer = await request('/events/resend', {
        method: 'POST',
        headers: { authorization: `Basic ${btoa(`:${env.INBOUND_SECRET}`)}` },
        body: JSON.stringify({ type, data: { email_id } }),
      })
      expect(await answer.json()).toEqual({ events: 1 })
    }
  },

  async lists() {
    await start({ metadata: { shop: 'north', kind: 'bike' } })
    const filters = ['status=open', `participant=${ANN}`, `viewer=${BOB}`, 'metadata.shop=north']
    for (const filter of ['', ...filters, `${filters.join('&')}&metadata.kind=bike`])
      await twoPages(`/conversations?${filter}`)
  },

  async reads({ id, page }) {
    for (let count = 0; count < 20; count++) await post(id, BOB, 'More')
    for (const rest of [
      '',
      `?viewer=${BOB}`,
      '?after=1&limit=2',
      '/1',
      '/1/deliveries',
      '/participants',
    ])
      await get(`/conversations/${id}${rest}`)
    expect((await request(page[BOB])).status).toBe(200)
  },

  async 'the inbound log'({ id }) {
    for (const text of ['One', 'Two']) await reply(text)
    for (const filter of [
      '',
      'status=posted',
      `conversation=${id}`,
      `status=posted&conversation=${id}`,
    ])
      await twoPages(`/inbound?${filter}`)
    await get(`/inbound/${(await get('/inbound')).inbound[0].id}`)
  },

  async 'the sweep'() {
    await reply('Old', { files: [file('a.pdf', 'x')] })
    await drained()
    await skipAhead(40 * DAY)
    await cron()
  },
}

describe('no table is scanned, and no unbounded set sorted', () => {
  it.each(Object.entries(PATHS))('for %s', async (_name, walk) => {
    await walk(await start({ metadata: { shop: 'north', kind: 'bike' } }))
    await drained()
    const statements = [...new Map(trips.flat().map((each) => [each.sql, each])).values()]
    expect(statements.length).toBeGreaterThan(5)
    expect((await Promise.all(statements.map(unboundedSteps))).flat()).toEqual([])
  })

  it.each([
    'select * from messages where sender = 1',
    "select * from messages where conversation_id = 'a' order by created limit 1",
  ])('unlike in: %s', async (sql) => {
    expect(await unboundedSteps({ sql })).toHaveLength(1)
  })
})

describe('round trips to D1, before and after the call of the mail API', () => {
  const asPost = ({ id }) => post(id, BOB, 'Yes')
  const asReply = (_, notification) => write(replyTo(notification, 'Yes'))

  it.each([
    ['a warm post', asPost, false, 1],
    ['a warm reply', asReply, false, 2],
    ['a post that wakes the object', asPost, true, 2],
    ['a reply that wakes the object', asReply, true, 2],
  ])('of %s', async (_name, act, isAsleep, expected) => {
    // The search index is fed seconds later, which a slow machine would count in.
    configure({ WEBHOOK_URL: undefined, SEARCH: undefined })
    const conversation = await start({ metadata: { shop: 'north' } })
    const [notification] = await mailbox(BOB)
    await runInDurableObject(objectOf(conversation.id), (_, { storage }) => storage.deleteAlarm())
    if (isAsleep) await abortAllDurableObjects()
    // The alarms of earlier tests' objects may ring meanwhile.
    const count = () =>
      trips.filter((trip) =>
        JSON.stringify(trip.map(({ values }) => values)).includes(conversation.id),
      ).length
    let before
    outside.mailApi.answer = () => {
      before = count()
    }
    trips = []
    await act(conversation, notification)
    expect(await mailbox(ANN)).toHaveLength(1)
    expect([before, count() - before]).toEqual([expected, 1])
  })
})
