import { exports } from 'cloudflare:workers'
import guide from 'virtual:guide'
import { expect, it } from 'vitest'
import { ConversationsError, createClient } from '../../src/client.ts'
import { SETTINGS } from '../support/settings.ts'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import { ANN, BOB, CAT, file, mailbox, replyTo, write } from '../support/story.ts'
import { configure, drained } from '../support/worker.ts'

it("runs the guide's marketplace over HTTP", async () => {
  const badges = []
  const settings = {
    CONVERSATIONS_URL: SETTINGS.PUBLIC_URL,
    CONVERSATIONS_KEY: SETTINGS.API_KEY,
    CONVERSATIONS_WEBHOOK_SECRET: WEBHOOK.WEBHOOK_SECRET,
  }
  const market = guide(settings, (...badge) => badges.push(badge))
  configure(WEBHOOK)
  outside.hosts['talk.example.com'] = (request) => exports.default.fetch(request)
  outside.hosts['application.test'] = market.onWebhook
  const [seller, buyer] = [
    { email: ANN, name: 'Ann' },
    { email: BOB, name: 'Bob' },
  ]
  const order = { id: 1042, title: 'Blue bike', seller, buyer }

  const id = await market.askSeller(order, 'When can I collect it?')
  expect(await market.askSeller(order, 'When can I collect it?')).toBe(id)
  await write(replyTo((await mailbox(ANN))[0], 'Friday. Call +44 20 7946 0958'))
  expect(await market.inboxOf(buyer)).toEqual([
    {
      id,
      subject: 'Order 1042: Blue bike',
      unread: 1,
      preview: expect.stringMatching(/^Friday\. Call \D+$/),
    },
  ])
  expect(await market.openThread(buyer, id)).toMatchObject([{ mine: true }, { sender: 'Ann' }])
  expect(await market.inboxOf(buyer)).toMatchObject([{ unread: 0 }])

  await market.answer(buyer, id, 'See you then.')
  await expect(market.answer({ email: CAT }, id, 'Me too')).rejects.toMatchObject({ status: 404 })
  await drained()
  expect(badges).toEqual([ANN, BOB, ANN].map((email) => [1042, [email]]))

  await write({ from: CAT, to: await market.addressFor({ id: 42, seller }), verdict: 'pass' })
  expect(await market.inboxOf(seller)).toHaveLength(2)

  await market.closeOrder(order)
  await expect(market.answer(buyer, id, 'One more thing')).rejects.toMatchObject({ status: 409 })
  expect((await market.deleteAccount(buyer)).conversations[0].messages).toHaveLength(2)
  expect(await market.inboxOf(buyer)).toEqual([])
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
