import {
  abortAllDurableObjects,
  evictDurableObject,
  runDurableObjectAlarm,
  runInDurableObject,
} from 'cloudflare:test'
import { env } from 'cloudflare:workers'
import { Webhook } from 'standardwebhooks'
import { describe, expect, it, vi } from 'vitest'
import { EVENT_DATA } from '../../src/views/events.ts'
import { failFirst, failing } from '../support/faults.ts'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import {
  ANN,
  BOB,
  CAT,
  deliveriesOf,
  file,
  mailbox,
  messagesOf,
  post,
  STRANGER,
  start,
  write,
} from '../support/story.ts'
import {
  api,
  configure,
  cron,
  drained,
  logged,
  objectOf,
  query,
  request,
  skipAhead,
  storedKeys,
  until,
} from '../support/worker.ts'

const [SECOND, MINUTE, HOUR] = [1000, 60_000, 3_600_000]
const down = () => new Response('Down', { status: 503 })
const tried = (id, attempts) => until(async () => (await deliveriesOf(id))[0].attempts >= attempts)

describe('while the mail API is down', () => {
  it('answers posts while a send hangs', async () => {
    const gate = Promise.withResolvers()
    outside.mailApi.answer = () => gate.promise
    const { id } = await start()
    await until(() => outside.mailApi.calls.length === 1)
    expect((await post(id, ANN, 'Not kept waiting')).status).toBe(201)
    outside.mailApi.answer = undefined
    await runInDurableObject(objectOf(id), () => gate.resolve(undefined))
    expect(await mailbox(BOB)).toHaveLength(2)
  })

  it('makes one call however many mails wait, retries within seconds, and sends all in order', async () => {
    outside.mailApi.answer = down
    const { id } = await start({ to: [BOB, CAT] })
    await tried(id, 1)
    const [{ status, last_error, next_attempt, updated }] = await deliveriesOf(id)
    expect([status, last_error]).toEqual(['queued', expect.stringContaining('503')])
    expect(Date.parse(next_attempt) - Date.parse(updated)).toBeLessThanOrEqual(2.5 * SECOND)

    for (let n = 2; n <= 20; n++) await post(id, ANN, `Number ${n}.`)
    expect(new Set(outside.mailApi.calls.map((call) => call.headers['Message-ID'])).size).toBe(1)
    outside.mailApi.answer = undefined
    const numbers = (await mailbox(BOB)).map((mail) =>
      Number.parseInt(mail.headers['Message-ID'].slice(1), 10),
    )
    expect(numbers).toEqual(Array.from({ length: 20 }, (_, n) => n + 1))
    expect(await deliveriesOf(id)).toMatchObject(
      [BOB, CAT].map((recipient) => ({ recipient, status: 'sent', last_error: null })),
    )
  })

  it('shares its retries among conversations', async () => {
    outside.mailApi.answer = () =>
      new Response(null, { status: 503, headers: { 'retry-after': '60' } })
    for (let n = 0; n < 10; n++) await tried((await start()).id, 1)
    await skipAhead(2 * MINUTE)
    expect(outside.mailApi.calls.length).toBeLessThan(15)
    outside.mailApi.answer = undefined
    await until(async () => {
      await skipAhead(10 * MINUTE)
      return outside.mailApi.sent.length === 10
    })
    expect((await (await request('/health')).json()).status).toBe('ok')
  })

  it('heeds Retry-After, even after an eviction', async () => {
    outside.mailApi.answer = () =>
      new Response(null, { status: 429, headers: { 'retry-after': '600' } })
    const { id } = await start()
    await tried(id, 1)
    outside.mailApi.answer = undefined
    await evictDurableObject(objectOf(id))
    await post(id, ANN, 'Meanwhile')
    await skipAhead(9 * MINUTE)
    expect(outside.mailApi.calls).toHaveLength(1)
    await skipAhead(2 * MINUTE)
    expect(await mailbox(BOB)).toHaveLength(2)
  })

  it('is rescued by the cron sweep when the alarm is lost', async () => {
    outside.mailApi.answer = () =>
      new Response(null, { status: 503, headers: { 'retry-after': '60' } })
    const { id } = await start()
    await tried(id, 1)
    await runInDurableObject(objectOf(id), (_, { storage }) => storage.deleteAll())
    await abortAllDurableObjects()
    await query('update outbox set due = 1')
    outside.mailApi.answer = undefined
    await cron()
    expect(await mailbox(BOB)).toHaveLength(1)
  })

  it('keeps an alarm set while an erasure holds the mail back, in case the object dies', async () => {
    const [sending, erasing] = [Promise.withResolvers(), { isReached: false, isOver: false }]
    outside.mailApi.answer = () => sending.promise
    const { id } = await start({ to: [BOB, CAT] })
    await until(() => outside.mailApi.calls.length === 1)
    async function hold(what) {
      if (!what.includes('from "mailbox"')) return
      erasing.isReached = true
      await until(() => erasing.isOver)
    }
    configure({ DB: failing(env.DB, hold), SEARCH: undefined })
    const erasure = api('DELETE', `/people/${ANN}`)
    await scheduler.wait(300)
    const alarm = runDurableObjectAlarm(objectOf(id))
    await scheduler.wait(100)
    outside.mailApi.answer = undefined
    sending.resolve()
    await until(() => erasing.isReached)
    const armed = await runInDurableObject(objectOf(id), (_, { storage }) => storage.getAlarm())
    erasing.isOver = true
    await Promise.all([alarm, erasure])
    expect(armed).not.toBeNull()
  })

  it('gives up after 72 hours', async () => {
    outside.mailApi.answer = down
    const { id } = await start()
    await tried(id, 1)
    await skipAhead(71 * HOUR)
    expect(await deliveriesOf(id)).toMatchObject([{ status: 'queued' }])
    await skipAhead(2 * HOUR)
    await drained()
    expect(await deliveriesOf(id)).toMatchObject([{ status: 'failed', next_attempt: null }])
  })

  it('counts the 72 hours of a delayed mail from its first try', async () => {
    outside.mailApi.answer = down
    const { id } = await start({ notify_delay: 24 * 3600 })
    await skipAhead(80 * HOUR)
    await tried(id, 1)
    outside.mailApi.answer = undefined
    await skipAhead(MINUTE)
    expect(await mailbox(BOB)).toHaveLength(1)
  })

  it('keeps mail for good behind a bad key, and says so', async () => {
    outside.mailApi.answer = () =>
      Response.json({ name: 'invalid_api_key', message: 'API key is invalid' }, { status: 401 })
    const { id } = await start()
    await tried(id, 1)
    await skipAhead(1000 * HOUR)
    await tried(id, 2)
    expect(await deliveriesOf(id)).toMatchObject([{ status: 'queued' }])
    expect(await (await request('/health')).json()).toEqual({
      status: 'degraded',
      problems: [expect.stringContaining('MAIL_API_KEY')],
      failed_webhooks: 0,
    })
    expect(logged.join()).toContain('mail.bad-setup')

    // The backlog then meets a temporary error, long after it was queued.
    outside.mailApi.answer = down
    await skipAhead(HOUR)
    await tried(id, 3)
    outside.mailApi.answer = undefined
    await skipAhead(HOUR)
    expect(await mailbox(BOB)).toHaveLength(1)
  })

  it('lets other mail past one that always fails', async () => {
    outside.mailApi.answer = (_request, { to }) => (to[0] === BOB ? down() : undefined)
    await start({ to: [BOB, CAT] })
    for (let minutes = 0; minutes < 3 * 6 && outside.mailApi.sent.length === 0; minutes++)
      await skipAhead(10 * SECOND)
    expect(outside.mailApi.sent).toMatchObject([{ to: [CAT] }])
  })

  it('does not mail what was deleted, or whoever left, in the meantime', async () => {
    outside.mailApi.answer = () =>
      new Response(null, { status: 503, headers: { 'retry-after': '60' } })
    const { id } = await start({ to: [BOB, CAT] })
    await tried(id, 1)
    await post(id, ANN, 'Second')
    await api('DELETE', `/conversations/${id}/1`)
    await api('DELETE', `/conversations/${id}/participants/${CAT}`)
    outside.mailApi.answer = undefined
    await skipAhead(2 * MINUTE)
    await drained()
    expect(outside.mailApi.sent).toMatchObject([
      { to: [BOB], text: expect.stringContaining('Second') },
    ])
  })
})

describe('when D1 fails', () => {
  const failPosts = (...how) =>
    configure({ DB: failing(env.DB, failFirst(/insert into "messages"/, ...how)) })

  it('acknowledges a write that took effect, though D1 answered with an error', async () => {
    const { id } = await start()
    failPosts('after')
    expect((await post(id, BOB, 'Landed')).body.number).toBe(2)
    expect((await post(id, BOB, 'Next')).body.number).toBe(3)
    expect(await mailbox(ANN)).toHaveLength(2)
  })

  it('leaves no gap after one that did not, and collects its file', async () => {
    const { id } = await start({ attachments: [file('kept.bin', 'K')] })
    failPosts('before')
    const { status, headers } = await post(id, BOB, 'Lost', {
      attachments: [file('orphan.bin', 'O')],
    })
    expect([status, headers.get('retry-after')]).toEqual([503, '5'])
    expect((await post(id, BOB, 'Next')).body.number).toBe(2)

    await cron()
    expect(await storedKeys()).toHaveLength(2)
    await drained()
    await skipAhead(25 * HOUR)
    await cron()
    expect(await storedKeys()).toHaveLength(1)
    expect((await api('GET', `/conversations/${id}/1/attachments/1`)).text).toBe('K')
  })

  it('replays a request that took effect when nobody could tell', async () => {
    const { id } = await start()
    await drained()
    const working = env.DB
    let isDown = false
    const crash = (what) => {
      if (isDown) return 'before'
      isDown = what.includes('insert into "messages"')
      return isDown ? 'after' : undefined
    }
    configure({ DB: failing(working, crash) })
    const send = () =>
      api('POST', `/conversations/${id}`, { sender: BOB, text: 'Once' }, { 'idempotency-key': 'k' })
    expect((await send()).status).toBe(503)

    await abortAllDurableObjects()
    configure({ DB: working })
    expect((await send()).body.number).toBe(2)
    expect([(await messagesOf(id)).length, (await mailbox(ANN)).length]).toEqual([2, 1])
  })

  it('mails once when a first message has to be written twice', async () => {
    await query("insert into suppressions values (?, 0, 'bounced', null)", CAT)
    // On Cloudflare the clock stands still between calls, so the new job is already due.
    vi.spyOn(Date, 'now').mockReturnValue(Date.now())
    // The outbox's read after the failed try is overtaken by the second write.
    const slowRead = (what) => (what.includes('min(+due)') ? scheduler.wait(100) : undefined)
    configure({ DB: failing(env.DB, slowRead) })
    await start({ to: [BOB, CAT] })
    await drained()
    await scheduler.wait(300)
    expect(outside.mailApi.calls).toMatchObject([{ to: [BOB] }])
  })

  it('does not send again because the record of a send failed', async () => {
    configure({ DB: failing(env.DB, failFirst(/update "outbox"/, 'before')) })
    const { id } = await start()
    await drained()
    expect(outside.mailApi.calls).toHaveLength(1)
    expect(await deliveriesOf(id)).toMatchObject([{ status: 'sent' }])
  })

  it('logs no text, address or token', async () => {
    const { id, personal } = await start()
    await drained()
    outside.mailApi.answer = () =>
      Response.json({ name: 'error', message: `No route to ${ANN}` }, { status: 500 })
    await write({ from: BOB, to: personal[BOB], text: 'Private words' })
    await until(() => logged.join().includes('mail.later'))
    configure({ DB: failing(env.DB, () => 'before') })
    await post(id, BOB, 'Private words')
    await api('GET', `/people/${BOB}`)
    await api('DELETE', `/suppressions/${BOB}`)
    await write({ from: BOB, to: personal[BOB], text: 'Private words' }).catch(({ message }) =>
      logged.push(JSON.stringify({ event: 'thrown', message })),
    )

    expect(logged.map((line) => JSON.parse(line).event)).toEqual(
      expect.arrayContaining(['inbound.posted', 'mail.later', 'request.fault', 'thrown']),
    )
    expect(logged.join()).not.toMatch(new RegExp(`@|Private|${personal[BOB].slice(21, 41)}`))
  })
})

describe('webhooks', () => {
  it('tells of every event, signed, in order and in its documented shape', async () => {
    configure(WEBHOOK)
    const { id, personal, shared } = await start()
    await drained()
    await api('POST', `/conversations/${id}/participants`, { email: CAT, name: 'Cat' })
    await api('PATCH', `/conversations/${id}/participants/${CAT}`, { subscribed: false })
    await write({ from: STRANGER, to: personal[BOB] })
    await write({ from: STRANGER, to: shared })
    await drained()
    outside.mailApi.answer = () =>
      Response.json({ name: 'validation_error', message: 'Invalid `to` field.' }, { status: 422 })
    await post(id, ANN, 'Look', { attachments: [file('setup.exe', 'MZ')] })
    await drained()

    expect(outside.application.events).toMatchObject([
      { type: 'conversation.created', data: { conversation: { id, subject: 'Blue bike' } } },
      { type: 'message.created', data: { message: { id: `${id}.1`, sender: ANN } } },
      { type: 'participant.added', data: { participant: { email: CAT, name: 'Cat' } } },
      { type: 'participant.unsubscribed', data: { participant: { email: CAT } } },
      { type: 'inbound.held', data: { inbound: { reason: 'unknown-sender' } } },
      { type: 'inbound.rejected', data: { inbound: { reason: 'not-a-participant' } } },
      { type: 'message.created', data: { message: { text: 'Look' } } },
      { type: 'attachment.refused', data: { attachments: [{ filename: 'setup.exe' }] } },
      { type: 'delivery.failed', data: { delivery: { recipient: BOB, status: 'bounced' } } },
    ])
    for (const { body, headers } of outside.application.calls) {
      const { type, data } = new Webhook(WEBHOOK.WEBHOOK_SECRET).verify(body, headers)
      expect(EVENT_DATA[type].parse(data)).toEqual(data)
    }
  })

  it('tells once of mail held at an inbox, signed with every listed secret', async () => {
    const next = `whsec_${btoa('another-secret-of-32-bytes-long!')}`
    configure({ ...WEBHOOK, WEBHOOK_SECRET: `${next},${WEBHOOK.WEBHOOK_SECRET}` })
    const { email } = (await api('POST', '/inboxes', { address: 'sales', participants: ANN })).body
    for (const _ of [1, 2])
      await write({ from: BOB, to: email, headers: { 'Message-ID': '<one@buyer.example>' } })
    await drained()
    expect(outside.application.calls).toHaveLength(1)
    const [{ body, headers }] = outside.application.calls
    for (const secret of [next, WEBHOOK.WEBHOOK_SECRET]) {
      expect(new Webhook(secret).verify(body, headers)).toMatchObject({
        type: 'inbound.held',
        data: { conversation: null },
      })
    }
  })

  it('does not hold up mail while it hangs, and retries with the same id', async () => {
    configure(WEBHOOK)
    const gate = Promise.withResolvers()
    outside.application.answer = () => gate.promise.then(down)
    const { id } = await start()
    await post(id, ANN, 'Second')
    expect(await mailbox(BOB)).toHaveLength(2)

    outside.application.answer = undefined
    await runInDurableObject(objectOf(id), () => gate.resolve(undefined))
    await drained()
    const ids = outside.application.calls.map(({ headers }) => headers['webhook-id'])
    expect([ids.length, new Set(ids).size, ids[0]]).toEqual([4, 3, ids[1]])
  })

  it('is not held up by mail', async () => {
    configure(WEBHOOK)
    outside.mailApi.answer = down
    await post((await start()).id, BOB, 'Second')
    await drained('webhook')
    expect([outside.application.events.length, outside.mailApi.sent.length]).toEqual([3, 0])
  })
})
