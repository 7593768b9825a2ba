import { join } from 'node:path'
import { expect, it } from 'vitest'
import { send, writeReply } from '../../cli/demo/mail-client.ts'
import { claimPort, localUrl } from '../../cli/local/port.ts'
import { createClient } from '../../src/client.ts'
import { standIn } from './support/loopback.ts'
import { folderWith, ROOT, serve, succeed } from './support/processes.ts'

// The Worker as a process of its own, run by wrangler with none of our commands in between.

const WRANGLER = [process.execPath, join(ROOT, 'node_modules/wrangler/bin/wrangler.js')]
const API_KEY = 'test-api-key'
const ANN = { name: 'Ann', email: 'ann@buyer.example' }
const BOB = { name: 'Bob', email: 'bob@seller.example' }

/** It ignores idempotency keys, so that a second send would show. */
async function standInResend() {
  const resend = { isDown: false, refused: 0, mails: [] }
  const { url } = await standIn((_, body) => {
    if (!resend.isDown) return [200, { id: `mail-${resend.mails.push(JSON.parse(body))}` }]
    resend.refused++
    return [503, { name: 'application_error', message: 'Down' }]
  })
  return Object.assign(resend, { url })
}

async function newService(resend) {
  const port = await claimPort('0')
  const url = localUrl(port)
  const folder = folderWith({
    'test.env': `API_KEY=${API_KEY}
SIGNING_SECRET=test-signing-secret
MAIL_DOMAIN=reply.example.com
PUBLIC_URL=${url}
MAIL_PROVIDER=resend
MAIL_API_KEY=test-mail-key
MAIL_API_URL=${resend.url}
DNS_URL=off`,
  })
  const state = ['--persist-to', join(folder, 'state')]
  await succeed([...WRANGLER, 'd1', 'migrations', 'apply', 'DB', '--local', ...state], ROOT)

  const dev = [...WRANGLER, 'dev', '--env-file', join(folder, 'test.env'), ...state]
  const address = ['--ip', '127.0.0.1', '--port', String(port), '--inspector-port', '0']
  const env = {
    WRANGLER_REGISTRY_PATH: join(folder, 'registry'),
    WRANGLER_CI_DISABLE_CONFIG_WATCHING: 'true',
  }
  const start = () => serve([...dev, ...address], ROOT, 'Ready on', env)
  return { url, start, api: createClient({ url, apiKey: API_KEY }) }
}

const statusOf = async (api, id, n) => (await api.listDeliveries({ id, n })).deliveries[0].status

it('posts a reply once and mails the other participant, however often it arrives', async () => {
  const resend = await standInResend()
  const service = await newService(resend)
  const { api } = service
  await service.start()
  const first = { sender: ANN, to: BOB, subject: 'Bike', text: 'Still for sale?' }
  const { id } = (await api.createConversation(first)).conversation
  await expect.poll(() => resend.mails).toHaveLength(1)

  const [mail] = resend.mails
  const original = {
    ...mail,
    replyTo: /<(.+)>$/.exec(mail.reply_to)[1],
    messageId: '<replaced@resend.example>',
  }
  const reply = writeReply(BOB, original, 'Yes, it is.')
  await send(service, reply, 'first.example')
  await expect.poll(() => statusOf(api, id, 2)).toBe('sent')
  const { conversation } = await api.getConversation({ id })
  expect(conversation.messages[1]).toMatchObject({ sender: BOB.email, text: 'Yes, it is.' })
  expect(resend.mails[1]).toMatchObject({
    to: [ANN.email],
    text: expect.stringContaining('Yes, it is.'),
  })
  expect(JSON.stringify(resend.mails[1])).not.toContain(BOB.email)

  await send(
    service,
    { ...reply, raw: `Received: by first.example\r\n${reply.raw}` },
    'second.example',
  )
  expect((await api.getConversation({ id })).conversation).toEqual(conversation)
  // Mail leaves in order, so any for the repeat would come before this one.
  await api.postMessage({ id, sender: ANN, text: 'Good.' })
  await expect.poll(() => statusOf(api, id, 3)).toBe('sent')
  expect(resend.mails.map(({ to }) => to[0])).toEqual([BOB.email, ANN.email, BOB.email])
})

it('mails every acknowledged message once, after an outage and a killed process', async () => {
  const resend = await standInResend()
  const { api, start } = await newService(resend)
  const server = await start()
  resend.isDown = true

  const posted = []
  for (const topic of ['bike', 'lamp', 'desk']) {
    const { id } = (await api.createConversation()).conversation
    for (let count = 1; count <= 5; count++) {
      const text = `About the ${topic}, part ${count}`
      const { number } = await api.postMessage({ id, sender: ANN, to: BOB, text })
      posted.push({ id, number, text })
    }
  }
  await expect.poll(() => resend.refused).toBeGreaterThan(0)
  await server.signalGroup('SIGKILL')
  await start()
  expect(resend.mails).toEqual([])

  // No request and no cron wakes the objects: only their stored alarms can.
  resend.isDown = false
  await expect.poll(() => resend.mails.length).toBeGreaterThanOrEqual(posted.length)
  for (const { id, number } of posted)
    await expect.poll(() => statusOf(api, id, number)).toBe('sent')
  const mailed = resend.mails.map(({ text }) => /About the .*/.exec(text)[0])
  expect(mailed.toSorted()).toEqual(posted.map(({ text }) => text).toSorted())
})
