import { env } from 'cloudflare:workers'
import { describe, expect, it } from 'vitest'
import { failing, intercepted } from '../support/faults.ts'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import { ANN, BOB, file, inboundLog, messagesOf, post, start, write } from '../support/story.ts'
import {
  api,
  configure,
  cron,
  drained,
  everythingStored,
  query,
  setClock,
  storedKeys,
  until,
} from '../support/worker.ts'

// Erasure and deletion work in bounded steps, any of which may fail.

const { DB, FILES } = env
const NUMBERS = 'with recursive n(i) as (select ?2 union all select i + 1 from n where i < ?3)'

/** Ann's and Bob's messages in turn, each with its delivery, and Bob's with their log entries. */
async function longConversation(length, bob = BOB) {
  const { id } = await start({ to: bob, notify: false })
  const seed = (sql) => query(`${NUMBERS} ${sql}`, id, 2, length)
  await seed(`insert into messages (conversation_id, number, created, sender, via, truncated, deleted,
      size, notified, attachments, omitted, text)
    select ?1, i, 0, 2 - i % 2, 'api', 0, 0, 12, '[]', '[]', '[]', iif(i % 2, 'Kept ', 'Secret ') || i from n`)
  await seed(`insert into outbox (id, conversation_id, lane, kind, version, message, participant, status,
      attempts, queued, updated)
    select ?1 || '-' || i || '-' || (1 + i % 2), ?1, 'mail', 'notification', 1, i, 1 + i % 2, 'sent', 1, 0, 0 from n`)
  await seed(`insert into inbound (id, received, source, envelope_from, envelope_to, sender, subject, size,
      has_raw, status, reason, detail, verdict, verdict_detail, conversation_id)
    select ?1 || i, ${Date.now()}, 'raw', '${bob}', '', '${bob}', 'Secret', 1, 0, 'posted', 'from-owner', '',
      'pass', '', ?1 from n where i % 2 = 0`)
  // A new version makes the object drop what it has cached.
  await query(
    'update conversations set message_count = ?, version = version + 1 where id = ?',
    length,
    id,
  )
  return id
}

const count = async (rows) => (await query(`select count(*) n from ${rows}`))[0].n

async function sweepUntilDone() {
  for (let sweeps = 0; sweeps < 20 && (await count('tasks')) > 0; sweeps++) await cron()
  expect(await count('tasks')).toBe(0)
}

const ERASURES = {
  person: (_id, bob) => `/people/${bob}`,
  conversation: (id) => `/conversations/${id}`,
}

describe.each(Object.keys(ERASURES))('erasing a %s with many messages', (kind) => {
  async function expectErased(id, length) {
    expect(await count("messages where text like 'Secret%'")).toBe(0)
    expect(await count('inbound')).toBe(0)
    const here = `conversation_id = '${id}'`
    const isKept = kind === 'person'
    expect(await count(`messages where ${here} and not deleted`)).toBe(isKept ? length / 2 : 0)
    expect(await count(`outbox where ${here} and lane = 'mail'`)).toBe(isKept ? length - 1 : 0)
  }

  /** The most that any one round trip to D1 carried and changed. */
  async function largestStep(length) {
    const bob = `bob${length}@buyer.example`
    const id = await longConversation(length, bob)
    const most = { statements: 0, characters: 0, changes: 0 }
    configure({
      DB: intercepted(DB, async (sql, call, statements) => {
        const result = await call()
        const step = {
          statements: statements.length,
          characters: sql.length + JSON.stringify(statements.map(({ values }) => values)).length,
          changes: [result].flat().reduce((sum, each) => sum + (each?.meta?.changes ?? 0), 0),
        }
        for (const name in most) most[name] = Math.max(most[name], step[name])
        return result
      }),
    })
    expect([202, 204]).toContain((await api('DELETE', ERASURES[kind](id, bob))).status)
    await sweepUntilDone()
    configure({ DB })
    await expectErased(id, length)
    return most
  }

  it('takes no larger steps for twice as many', async () => {
    const [short, long] = [await largestStep(2200), await largestStep(4400)]
    expect(short.changes).toBeGreaterThan(0)
    for (const name in short) expect(long[name], name).toBeLessThan(short[name] * 1.1)
  })

  it.each(['the sweep', 'a repeat'])(
    'answers 202 when time runs out, and %s finishes',
    async (who) => {
      const id = await longConversation(1200)
      const path = ERASURES[kind](id, BOB)
      const slowly = (_what, call) => {
        setClock(Date.now() + 6000)
        return call()
      }
      configure({ DB: intercepted(DB, slowly) })
      expect((await api('DELETE', path)).status).toBe(202)
      configure({ DB })
      expect(await count("messages where text like 'Secret%'")).toBeGreaterThan(0)
      if (kind === 'conversation') expect((await api('GET', path)).status).toBe(404)

      if (who === 'a repeat') expect((await api('DELETE', path)).status).toBe(204)
      else await sweepUntilDone()
      expect(await count('tasks')).toBe(0)
      await expectErased(id, 1200)
    },
  )
})

describe.each([
  ['a message', (id) => `/conversations/${id}/2`, ['It is for sale.', '']],
  ['a person', ERASURES.person, ['It is for sale.', '']],
  ['a conversation', ERASURES.conversation, undefined],
])('a fault at any step of removing %s', (_what, pathOf, left) => {
  it.each([
    ['before', 'a repeat'],
    ['after', 'the sweep'],
  ])('%s it takes effect is made good by %s', async (moment, who) => {
    let step = 0
    for (let hasFailed = true; hasFailed; step++) {
      const bob = `bob${step}@buyer.example`
      const { id, personal } = await start({ to: bob, notify: false })
      await write({
        from: bob,
        to: personal[bob],
        text: 'Secret words',
        files: [file('a.bin', 'Secret file')],
      })
      await drained()

      let calls = 0
      const when = () => (calls++ === step ? moment : undefined)
      configure({ DB: failing(DB, when), FILES: failing(FILES, when) })
      const { status } = await api('DELETE', pathOf(id, bob))
      configure({ DB, FILES })
      hasFailed = calls > step
      expect([204, 503]).toContain(status)

      // Until its task is stored, nothing has happened that the sweep could finish.
      if (who === 'the sweep' && (await count('tasks')) > 0) await sweepUntilDone()
      else if (status === 503)
        expect([204, 404]).toContain((await api('DELETE', pathOf(id, bob))).status)

      expect(await count('tasks'), `step ${step}`).toBe(0)
      expect(await storedKeys(), `step ${step}`).toEqual([])
      expect(await everythingStored(), `step ${step}`).not.toMatch(/secret (words|file)/)
      const { body } = await api('GET', `/conversations/${id}`)
      expect(body.conversation?.messages.map(({ text }) => text)).toEqual(left)
    }
    expect(step).toBeGreaterThan(5)
  })
})

it("releases another's held reply as it was written, though an erasure rewrites it meanwhile", async () => {
  const { id, personal } = await start()
  await post(id, BOB, 'How much?')
  await write({
    from: ANN,
    to: personal[ANN],
    text: 'Ten.',
    verdict: 'fail',
    files: [file('a.bin', 'Bill')],
  })
  const [held] = await inboundLog('?status=held')

  // The release has read the log entry, and is about to read the raw copy.
  let stage = 'releasing'
  const waitOnce = async (what, call) => {
    if (what.startsWith('get raw/') && stage === 'releasing') {
      stage = 'erasing'
      await until(() => stage === 'erased')
    }
    return call()
  }
  configure({ FILES: intercepted(FILES, waitOnce) })
  const release = api('POST', `/inbound/${held.id}/release`, {})
  await until(() => stage === 'erasing')
  await api('DELETE', `/people/${BOB}`)
  stage = 'erased'
  await release
  expect((await messagesOf(id)).at(-1)).toMatchObject({
    text: 'Ten.',
    attachments: [{ filename: 'a.bin' }],
  })
})

it('posts and mails nothing of a reply whose conversation is erased while it is on its way', async () => {
  const { id, personal } = await start({ notify: false })
  configure({ ...WEBHOOK, REVIEW_URL: 'https://reviewer.test/' })
  outside.hosts['reviewer.test'] = async () => {
    await api('DELETE', `/conversations/${id}`)
    return Response.json({ action: 'post' })
  }
  expect((await write({ from: BOB, to: personal[BOB] })).rejection).toBeDefined()
  expect(await count('messages')).toBe(0)
  expect(outside.mailApi.calls).toEqual([])
})
