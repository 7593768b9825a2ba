import { exports } from 'cloudflare:workers'
import guide from 'virtual:guide'
import { describe, expect, it } from 'vitest'
import { ConversationsError, createClient } from '../../src/client.ts'
import { SETTINGS } from '../support/settings.ts'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import { ANN, BOB, CAT, file, mailbox, messagesOf, replyTo, write } from '../support/story.ts'
import { configure, drained, skipAhead } from '../support/worker.ts'

it("runs the guide's marketplace over HTTP", async () => {
  const badges = []
  const settings = {
    CONVERSATIONS_URL: SETTINGS.PUBLIC_URL,
    CONVERSATIONS_KEY: SETTINGS.API_KEY,
    CONVERSATIONS_WEBHOOK_SECRET: WEBHOOK.WEBHOOK_SECRET,
  }
  const market = guide(settings, (...badge) => badges.push(badge))
  configure({ ...WEBHOOK, MAIL_FOOTER: 'Market Ltd' })
  outside.hosts['talk.example.com'] = (request) => exports.default.fetch(request)
  outside.hosts['application.test'] = market.onWebhook
  const seller = { id: 1, email: ANN, name: 'Ann' }
  const buyer = { id: 2, email: BOB, name: 'Bob' }
  const agent = { id: 3, email: CAT, name: 'Cat' }
  const mailAfterDelay = async (email) => {
    await skipAhead(121_000)
    return mailbox(email)
  }
  await market.signUp(agent)
  expect(await market.inboxOf(agent)).toEqual([])
  const order = { id: 1042, title: 'Blue bike', seller, buyer }

  const id = await market.askSeller(order, 'When can I collect it?')
  expect(await market.askSeller(order, 'When can I collect it?')).toBe(id)
  await write(replyTo((await mailAfterDelay(ANN))[0], 'Friday. Call +44 20 7946 0958'))
  expect(await market.inboxOf(buyer)).toEqual([
    {
      id,
      subject: 'Order 1042: Blue bike',
      unread: 1,
      preview: expect.stringMatching(/^Friday\. Call \D+$/),
    },
  ])
  expect(await market.badgeOf(buyer)).toBe(1)
  expect(await market.openThread(buyer, id)).toMatchObject([{ mine: true }, { sender: 'Ann' }])
  expect(await market.inboxOf(buyer)).toMatchObject([{ unread: 0 }])

  await market.answer(buyer, id, 'See you then.')
  await expect(market.answer(agent, id, 'Me too')).rejects.toMatchObject({ status: 404 })
  expect(await mailAfterDelay(BOB)).toEqual([])
  await drained()
  expect(badges).toEqual([ANN, BOB, ANN].map((email) => [1042, [email]]))

  await market.warnSeller(order, agent, 'Keep the deal on the site.')
  await write(replyTo((await mailAfterDelay(ANN)).at(-1), 'Sorry.'))
  expect(await market.openThread(buyer, id)).toHaveLength(3)
  expect(await market.openThread(agent, id)).toHaveLength(5)

  await market.saveProfile({ ...buyer, email: 'bob@new.example', locale: 'de' })
  await market.announce(order, 'Paid.', { notify: false })
  await market.announce(order, 'Shipped: https://post.example.com/t/1')
  const [{ text, html }] = await mailAfterDelay('bob@new.example')
  expect(text).toMatch(/^Shipped: https:\/\/post.example.com\/t\/1.*Market Ltd/s)
  expect(html).toContain('lang="de"')

  await write({ from: CAT, to: await market.addressFor({ id: 42, seller }), verdict: 'pass' })
  expect(await market.inboxOf(seller)).toHaveLength(2)

  await expect(market.closeOrder({})).rejects.toThrow('metadata.order is undefined')
  await expect(market.inboxOf({})).rejects.toThrow('The person is missing')
  await market.closeOrder(order)
  await expect(market.answer(buyer, id, 'One more thing')).rejects.toMatchObject({ status: 409 })
  expect((await market.deleteAccount(buyer)).conversations[0].messages).toHaveLength(2)
  await expect(market.inboxOf(buyer)).rejects.toMatchObject({ status: 404 })

  const messages = Array.from({ length: 1001 }, (_, at) => ({
    author: at % 2 ? seller : agent,
    text: `Line ${at}`,
    date: new Date(Date.UTC(2020, 0, 1, 0, at)),
  }))
  for (const _ of ['once', 'again']) await market.importThread({ id: 7, subject: 'Old', messages })
  expect(await messagesOf('external:old-7')).toHaveLength(1001)
})

it('works over a service binding, with files and errors', async () => {
  const client = createClient({ binding: exports.default, apiKey: SETTINGS.API_KEY })
  const { id } = (await client.createConversation()).conversation
  const sender = 'ann+sales@seller.example'
  await client.postMessage({ id, sender, attachments: [file('a.json', '{}', 'application/json')] })
  expect(await (await client.getAttachment({ id, n: 1, k: 1 })).text()).toBe('{}')
  expect(
    (await client.listConversations({ participant: sender, cursor: undefined })).conversations,
  ).toHaveLength(1)
  expect(await client.deleteMessage({ id, n: 1 })).toBeUndefined()

  const error = await client
    .postMessage({ id, sender: 'ann', text: 'Hi' })
    .catch((thrown) => thrown)
  expect(error).toBeInstanceOf(ConversationsError)
  expect(error.problem.errors).toMatchObject([{ field: 'sender' }])
  await expect(client.deleteMessage({ id, n: '' })).rejects.toThrow('n is missing')
})

/** A client whose every request goes through `around(send, number)`, and is listed in `requests`. */
function connect(around = (send, _number) => send(), options = {}) {
  const requests = []
  const fetch = (url, init) => {
    requests.push({ url, ...init })
    return around(() => exports.default.fetch(url, init), requests.length)
  }
  const client = createClient({ binding: { fetch }, apiKey: SETTINGS.API_KEY, ...options })
  return { client, requests }
}

const HELLO = { sender: ANN, to: BOB, text: 'Hello' }

describe('as a person', () => {
  it.each([undefined, null, '', ' ', 'external:', {}, { email: undefined }, { external_id: '' }])(
    'refuses %j',
    (person) => expect(() => connect().client.as(person)).toThrow('The person is missing'),
  )

  it('masks every answer, those to writes included', async () => {
    const ann = connect().client.as({ email: ANN, name: 'Ann' })
    const { conversation } = await ann.createConversation({
      to: BOB,
      text: 'Hi',
      privacy: 'masked',
    })
    const { id } = conversation
    const posted = await ann.postMessage({ id, text: 'Again' })
    expect(posted).toMatchObject({ text: 'Again', mine: true })
    const read = [await ann.getConversation({ id }), await ann.listConversations()]
    expect(JSON.stringify([conversation, posted, read])).not.toContain(BOB)
    await expect(ann.getConversation({ id, viewer: BOB })).rejects.toThrow('viewer is set by as()')
    await expect(ann.removeParticipant({ id, email: BOB })).rejects.toThrow('email is set by as()')
    expect(ann.listInbound).toBeUndefined()
  })

  it('names a person by their external id', async () => {
    const { client, requests } = connect(() => Response.json({ id: 'c.2' }))
    await client.as({ external_id: 'u/7' }).listConversations()
    await client.as('external:u/7').postMessage({ id: 'c', text: 'Hi' })
    expect(requests.map(({ url }) => url.split('/v1')[1])).toEqual([
      '/conversations?viewer=external%3Au%2F7',
      '/conversations/c/participants/external%3Au%2F7',
      '/conversations/c',
      '/conversations/c/2?viewer=external%3Au%2F7',
    ])
    expect(JSON.parse(requests[2].body).sender).toEqual({ external_id: 'u/7' })
  })
})

it.each([
  ['listConversations', { viewer: undefined }, 'viewer is missing'],
  ['listConversations', { participant: null }, 'participant is missing'],
  ['listConversations', { metadata: { order: null } }, 'metadata.order is null'],
  ['getConversation', { id: 'c', viewer: undefined }, 'viewer is missing'],
  ['listInbound', { conversation: '' }, 'conversation is missing'],
  ['createConversation', { metadata: { order: undefined } }, 'metadata.order is undefined'],
  ['postMessage', { id: 'c', audience: undefined }, 'audience is missing'],
])('sends nothing for %s(%o)', async (name, input, message) => {
  const { client, requests } = connect()
  await expect(client[name](input)).rejects.toThrow(message)
  expect(requests).toEqual([])
})

describe('retries', () => {
  const busy = (seconds) => new Response('', { status: 503, headers: { 'retry-after': seconds } })

  it('posts once and deletes once, though the first answer to each is lost', async () => {
    const { client, requests } = connect(async (send, number) => {
      const answer = await send()
      if (number === 1) throw new TypeError('fetch failed')
      return number === 4 ? busy('0') : answer
    })
    const { id } = (await client.createConversation(HELLO)).conversation
    expect((await client.listConversations()).conversations).toMatchObject([{ id }])
    await drained()
    await client.eraseConversation({ id })
    expect(requests.map(({ method }) => method).join()).toBe('POST,POST,GET,DELETE,DELETE')
    await expect(client.getConversation({ id })).rejects.toMatchObject({ status: 404 })
  })

  it.each([
    ['twice by default', () => busy('0'), {}, 3],
    ['not with retries: 0', () => busy('0'), { retries: 0 }, 1],
    ['not after a long Retry-After', () => busy('3600'), {}, 1],
    ['not after a refusal', () => new Response('', { status: 409 }), {}, 1],
  ])('%s', async (_, answer, options, tries) => {
    const { client, requests } = connect(answer, options)
    await expect(client.createConversation()).rejects.toBeInstanceOf(ConversationsError)
    expect(requests).toHaveLength(tries)
  })

  it('stops waiting when it is aborted', async () => {
    const { client, requests } = connect(() => busy('9'))
    const listed = client.listConversations({}, { signal: AbortSignal.timeout(20) })
    await expect(listed).rejects.toMatchObject({ name: 'TimeoutError' })
    expect(requests).toHaveLength(1)
  })
})

it('pages through lists and messages', async () => {
  const { client } = connect()
  const ids = []
  while (ids.length < 3) ids.push((await client.createConversation(HELLO)).conversation.id)
  const bob = client.as(BOB)
  const listed = await Array.fromAsync(bob.listConversations.each({ limit: 2 }), ({ id }) => id)
  expect(listed.sort()).toEqual(ids.sort())
  await bob.postMessage({ id: ids[0], text: 'Two' })
  const messages = bob.getConversation.each({ id: ids[0], limit: 1 })
  expect(await Array.fromAsync(messages, ({ text }) => text)).toEqual(['Hello', 'Two'])
})
