import { abortAllDurableObjects, evictDurableObject, runDurableObjectAlarm } from 'cloudflare:test'
import { env } from 'cloudflare:workers'
import { describe, expect, it, vi } from 'vitest'
import { MINUTE } from '../../src/lib/time.ts'
import { hubName } from '../../src/live/hub.ts'
import { HubStubs } from '../../src/live/stubs.ts'
import { failFirst, failing, intercepted } from '../support/faults.ts'
import { SETTINGS } from '../support/settings.ts'
import { ANN, BOB, CAT, mailbox, post, replyTo, start, write } from '../support/story.ts'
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
  until,
} from '../support/worker.ts'

const tokenOf = async (email, body?) =>
  (await api('POST', `/people/${email}/tokens`, body)).body.token

const connect = (token, headers = {}) =>
  request('/api/v1/live', {
    headers: {
      upgrade: 'websocket',
      'sec-websocket-protocol': `conversations, bearer.${token}`,
      ...headers,
    },
  })

const stored = () => query('select * from announcements')
const isListening = async () => (await query('select 1 from token_keys where listening')).length > 0

/** An open socket, past its `ready`. */
async function listen(email, options?) {
  const token = await tokenOf(email, options)
  const socket = (await connect(token)).webSocket
  const frames = []
  const page = {
    socket,
    frames,
    hub: objectOf(hubName(token.split('.')[1])),
    code: undefined,
    /** What has come since the last call. A ping's answer cannot overtake it. */
    async heard() {
      await until(async () => (await stored()).length === 0)
      socket.send('ping')
      await until(() => frames.at(-1) === 'pong')
      return frames
        .splice(0)
        .slice(0, -1)
        .map((frame) => JSON.parse(frame))
    },
    async closed() {
      await until(() => page.code)
      return page.code
    },
  }
  socket.addEventListener('message', ({ data }) => void frames.push(data))
  socket.addEventListener('close', ({ code }) => {
    page.code = code
  })
  socket.accept()
  await until(() => frames.length > 0)
  expect(frames.shift()).toBe('{"type":"ready"}')
  return page
}

const changed = (conversation, messages, stale) => ({
  type: 'changed',
  conversation,
  messages,
  stale,
})

describe('connecting', () => {
  it('takes a token as a subprotocol or a header, from an allowed origin', async () => {
    configure({ ALLOWED_ORIGINS: 'https://shop.example' })
    const token = await tokenOf(BOB)
    for (const origin of ['https://shop.example', SETTINGS.PUBLIC_URL]) {
      const { status, headers } = await connect(token, { origin })
      expect([status, headers.get('sec-websocket-protocol')]).toEqual([101, 'conversations'])
    }
    const { status, headers } = await request('/api/v1/live', {
      headers: { upgrade: 'websocket', authorization: `Bearer ${token}` },
    })
    expect([status, headers.get('sec-websocket-protocol')]).toEqual([101, null])
    for (const origin of ['https://other.example', 'null'])
      expect((await connect(token, { origin })).status).toBe(403)
    expect((await connect(`${token}a`)).status).toBe(401)
    expect((await connect(SETTINGS.API_KEY)).status).toBe(401)
    expect((await api('GET', '/live')).status).toBe(403)
  })

  it("closes a person's oldest socket beyond twenty", async () => {
    const pages = []
    while (pages.length < 21) pages.push(await listen(BOB))
    expect(await pages[0].closed()).toBe(1008)
    expect(pages.filter(({ code }) => code)).toHaveLength(1)
  })
})

describe('a socket hears', () => {
  it('of all their conversations, old and new, whichever way a message came', async () => {
    const old = await start()
    const [notification] = await mailbox(BOB)
    const [ann, second, cat] = [await listen(ANN), await listen(ANN), await listen(CAT)]
    await write(replyTo(notification, 'Yes'))
    expect(await ann.heard()).toEqual([changed(old.id, 2, false)])
    const { id } = await start({ sender: BOB, to: ANN })
    expect(await ann.heard()).toEqual([changed(id, 1, true)])
    expect(await second.heard()).toHaveLength(2)
    expect(await cat.heard()).toEqual([])
  })

  it('of joining, deletion, closing, leaving and erasure', async () => {
    const { id } = await start()
    const cat = await listen(CAT)
    const soon = new Date(Date.now() + MINUTE / 2)
    for (const [method, path, body, messages] of [
      ['POST', '/participants', { email: CAT }, 1],
      ['DELETE', '/1', undefined, 1],
      ['PATCH', '', { status: 'closed' }, 1],
      ['DELETE', `/participants/${CAT}`, undefined, 0],
      ['PATCH', '', { status: 'open' }],
      ['POST', '', { sender: ANN, text: 'She has gone' }],
      ['POST', '/participants', { email: CAT }, 2],
      ['POST', '/history', { history: [{ sender: ANN, text: 'A', created: soon }] }, 3],
      ['DELETE', '', undefined, 0],
    ]) {
      expect((await api(method, `/conversations/${id}${path}`, body)).status).toBeLessThan(300)
      expect(await cat.heard(), `${method} ${path}`).toEqual(
        messages === undefined ? [] : [changed(id, messages, true)],
      )
    }
  })

  it("of their own read mark, and not of another's", async () => {
    const { id, page } = await start()
    const [ann, bob] = [await listen(ANN), await listen(BOB)]
    await (await request(page[BOB])).text()
    expect(await bob.heard()).toEqual([changed(id, 1, false)])
    await api('PATCH', `/conversations/${id}/participants/${BOB}`, { last_read: 0 })
    expect(await bob.heard()).toEqual([changed(id, 1, false)])
    expect(await ann.heard()).toEqual([])
  })

  it('nothing of a private note that is not for them', async () => {
    const { id } = await start({ to: [BOB, CAT] })
    const [bob, cat] = [await listen(BOB), await listen(CAT)]
    await post(id, ANN, 'Between us', { audience: [CAT] })
    expect(await cat.heard()).toEqual([changed(id, 2, false)])
    await api('DELETE', `/conversations/${id}/2`)
    expect(await bob.heard()).toEqual([])
    await api('PATCH', `/conversations/${id}`, { status: 'closed' })
    expect(await bob.heard()).toEqual([changed(id, 1, true)])
  })

  it('the last of many posts at once, and never an earlier number after a later', async () => {
    const { id } = await start()
    const bob = await listen(BOB)
    await Promise.all(Array.from({ length: 12 }, () => post(id, ANN, 'More', { notify: false })))
    const numbers = (await bob.heard()).map(({ messages }) => messages)
    expect(numbers.at(-1)).toBe(13)
    expect(numbers).toEqual(numbers.toSorted((a, b) => a - b))
  })

  it('after its object has slept', async () => {
    const { id } = await start()
    const bob = await listen(BOB)
    await evictDurableObject(bob.hub)
    expect(await bob.heard()).toEqual([])
    await post(id, ANN, 'Still there?')
    expect(await bob.heard()).toEqual([changed(id, 2, false)])
  })
})

describe('a socket is closed', () => {
  it('with 4401 when its own token expires', async () => {
    const [short, long] = [await listen(BOB, { expires_in: 2 }), await listen(BOB)]
    expect(await short.closed()).toBe(4401)
    const { id } = await start()
    expect(await long.heard()).toEqual([changed(id, 1, true)])
  })

  it('in place of an announcement, if the alarm is late', async () => {
    const bob = await listen(BOB, { expires_in: 60 })
    await skipAhead(2 * MINUTE)
    await start()
    expect([await bob.closed(), bob.frames]).toEqual([4401, []])
  })

  it.each([
    ['PATCH', { blocked: true }],
    ['PATCH', { email: CAT }],
    ['DELETE', undefined],
  ])('with 4403 by %s of the person: %o', async (method, body) => {
    await start()
    const [bob, ann] = [await listen(BOB), await listen(ANN)]
    await api(method, `/people/${BOB}`, body)
    expect([await bob.closed(), bob.frames, ann.code]).toEqual([4403, [], undefined])
  })
})

describe('no announcement is lost', () => {
  const breakPushes = () =>
    vi.spyOn(HubStubs.prototype, 'tell').mockRejectedValue(new Error('Network connection lost.'))
  const failed = () => until(() => logged.some((line) => line.includes('live.push-failed')))

  it('when a push fails: the alarm tries again', async () => {
    const { id } = await start()
    const bob = await listen(BOB)
    const broken = breakPushes()
    expect((await post(id, ANN, 'Hello', { notify: false })).status).toBe(201)
    await failed()
    broken.mockRestore()
    await runDurableObjectAlarm(objectOf(id))
    expect(await bob.heard()).toEqual([changed(id, 2, false)])
  })

  it.each([
    ['a post', (id) => post(id, ANN, 'Hello', { notify: false }), 2, false],
    ['an erasure', (id) => api('DELETE', `/conversations/${id}`), 0, true],
  ])('when the object dies after %s: the sweep finds it', async (_, act, messages, stale) => {
    const { id } = await start()
    await drained()
    const bob = await listen(BOB)
    const broken = breakPushes()
    await act(id)
    await failed()
    await evictDurableObject(objectOf(id))
    broken.mockRestore()
    expect(bob.frames).toEqual([])
    await cron()
    expect(await bob.heard()).toEqual([changed(id, messages, stale)])
  })

  it('when a commit takes effect and answers with an error', async () => {
    const { id } = await start()
    await drained()
    const bob = await listen(BOB)
    configure({ DB: failing(env.DB, failFirst(/insert into "messages"/, 'after')) })
    expect((await post(id, ANN, 'Hello')).status).toBe(201)
    expect(await bob.heard()).toEqual([changed(id, 2, false)])
  })

  it('when the end of a token cannot be pushed: the socket hears nothing until the sweep closes it', async () => {
    const { id } = await start()
    const bob = await listen(BOB)
    const broken = breakPushes()
    expect((await api('PATCH', `/people/${BOB}`, { blocked: true })).status).toBe(200)
    broken.mockRestore()
    await post(id, ANN, 'Hello')
    await cron()
    expect([await bob.closed(), bob.frames]).toEqual([4403, []])
  })
})

describe('while nobody is listening', () => {
  it('a post makes one round trip, and calls no other object', async () => {
    const { id } = await start()
    await tokenOf(ANN)
    ;(await listen(BOB)).socket.close(1000)
    await until(async () => !(await isListening()))
    await drained()
    const pushes = vi.spyOn(HubStubs.prototype, 'tell')
    let trips = 0
    configure({
      DB: intercepted(env.DB, (_, call) => {
        trips++
        return call()
      }),
    })
    await post(id, ANN, 'Hello', { notify: false })
    expect([trips, pushes.mock.calls, await stored()]).toEqual([1, [], []])
  })

  it('sockets that vanished without a word cost one push', async () => {
    const { id } = await start()
    await listen(BOB)
    await abortAllDurableObjects()
    expect(await isListening()).toBe(true)
    await post(id, ANN, 'Hello')
    await until(async () => (await stored()).length === 0)
    expect(await isListening()).toBe(false)
  })
})
