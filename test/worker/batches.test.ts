import { env } from 'cloudflare:workers'
import { beforeEach, expect, it } from 'vitest'
import { recordDeliveryEvents } from '../../src/outbound/delivery-events.ts'
import { openStore } from '../../src/store/store.ts'
import { CLIENTS, LOCALES } from '../support/mail-clients.ts'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import {
  ANN,
  addressIn,
  BOB,
  CAT,
  deliveriesOf,
  file,
  mailbox,
  messagesOf,
  post,
  replyTo,
  start,
  write,
} from '../support/story.ts'
import { api, configure, drained, request, skipAhead, until } from '../support/worker.ts'

const MINUTE = 60_000
const LINES = ['It is for sale.', 'Which colour do you want?', 'Can you come on Friday?']

beforeEach(() => configure({ NOTIFY_DELAY: '60' }))

async function threeLines(fields = {}) {
  const conversation = await start(fields)
  for (const text of LINES.slice(1)) await post(conversation.id, ANN, text)
  return conversation
}

async function mailAfterDelay(email = BOB) {
  await skipAhead(MINUTE + 1)
  return mailbox(email)
}

const linesIn = ({ text }) => LINES.filter((line) => text.includes(line))
const statuses = (id) =>
  Promise.all([1, 2, 3].map(async (number) => (await deliveriesOf(id, number))[0].status))
const read = (id, last_read) =>
  api('PATCH', `/conversations/${id}/participants/${BOB}`, { last_read })

it('sends one mail for quick lines, with all their files', async () => {
  const { id } = await threeLines({ attachments: [file('a.txt', 'One', 'text/plain')] })
  await post(id, ANN, '', { attachments: [file('a.txt', 'Two', 'text/plain')] })
  await skipAhead(MINUTE / 2)
  expect(await statuses(id)).toEqual(['queued', 'queued', 'queued'])
  const mails = await mailAfterDelay()
  expect(mails.map(linesIn)).toEqual([LINES])
  expect(mails[0].attachments.map(({ content }) => atob(content))).toEqual(['One', 'Two'])
  expect(await statuses(id)).toEqual(['sent', 'sent', 'sent'])
})

it.each([
  ['all was read', (id) => read(id, 3), [], 'skipped,skipped,skipped'],
  ['some was read', (id) => read(id, 1), [LINES.slice(1)], 'skipped,sent,sent'],
  ['they posted', (id) => post(id, BOB, 'Red'), [], 'skipped,skipped,skipped'],
  [
    'they wrote by mail',
    (_, { personal }) => write({ from: BOB, to: personal[BOB] }),
    [LINES],
    'sent,sent,sent',
  ],
  ['a scanner opened the page', (_, { page }) => request(page[BOB]), [LINES], 'sent,sent,sent'],
  [
    'the first was deleted',
    (id) => api('DELETE', `/conversations/${id}/1`),
    [LINES.slice(1)],
    'skipped,sent,sent',
  ],
])('mails what is unread when %s', async (_, act, mailed, outcome) => {
  const conversation = await threeLines()
  await act(conversation.id, conversation)
  expect((await mailAfterDelay()).map(linesIn)).toEqual(mailed)
  expect((await statuses(conversation.id)).join()).toBe(outcome)
})

it('waits at most five times the delay', async () => {
  const { id } = await start()
  for (let step = 1; step <= 5; step++) {
    await skipAhead(50_000)
    await post(id, ANN, `Step ${step}`)
  }
  expect(outside.mailApi.calls).toEqual([])
  await skipAhead(50_000)
  expect(await mailbox(BOB)).toMatchObject([{ text: expect.stringContaining('Step 5') }])
})

it("takes a conversation's own delay", async () => {
  await threeLines({ notify_delay: 0 })
  expect(await mailbox(BOB)).toHaveLength(3)
})

it('retries a batch as the same mail, without what came since', async () => {
  const { id } = await threeLines()
  const keys = []
  outside.mailApi.answer = ({ headers }) =>
    keys.push(headers.get('idempotency-key')) === 1 ? new Response('', { status: 503 }) : undefined
  await skipAhead(MINUTE + 1)
  await until(async () => (await deliveriesOf(id, 3))[0].attempts === 1)
  await post(id, ANN, 'Later')
  await skipAhead(10 * MINUTE)
  expect((await mailbox(BOB)).map(linesIn)).toEqual([LINES, []])
  expect(keys[1]).toBe(keys[0])
  expect(outside.mailApi.calls[1]).toEqual(outside.mailApi.calls[0])
})

it('fails all of a batch together, and tells of each message', async () => {
  configure(WEBHOOK)
  const { id } = await threeLines()
  outside.mailApi.answer = () =>
    Response.json({ name: 'invalid_attachment', message: 'No.' }, { status: 422 })
  await mailAfterDelay()
  await until(async () => (await statuses(id)).join() === 'failed,failed,failed')
  await drained()
  const failed = outside.application.events.filter(({ type }) => type === 'delivery.failed')
  expect(failed.map(({ data }) => data.message.number)).toEqual([1, 2, 3])
})

it("applies the provider's news to all of a batch", async () => {
  const { id } = await threeLines()
  const [mail] = await mailAfterDelay()
  await recordDeliveryEvents({ store: openStore(env.DB, env.FILES) }, [
    { providerId: mail.id, status: 'delivered' },
  ])
  expect(await statuses(id)).toEqual(['delivered', 'delivered', 'delivered'])
})

it('keeps a note out of the mail with public messages', async () => {
  const { id } = await start({ to: [BOB, CAT] })
  await post(id, ANN, 'Between us', { audience: CAT })
  await post(id, ANN, LINES[1])
  expect((await mailAfterDelay()).map(linesIn)).toEqual([LINES.slice(0, 2)])
  const notes = (await mailbox(CAT)).filter(({ text }) => text.includes('Between us'))
  expect(notes.map(linesIn)).toEqual([[]])
})

it('reads a reply to a batch cleanly, from any client', async () => {
  const { id } = await threeLines()
  await post(id, `Cat <${CAT}>`, 'I can drive.')
  const [mail] = await mailAfterDelay()
  const original = { ...mail, name: 'Market', address: addressIn(mail.reply_to) }
  for (const [name, client] of Object.entries(CLIENTS)) {
    const { text, html } = client(`Red, says ${name}`, original, LOCALES.English)
    const headers = text ? {} : { 'Content-Type': 'text/html; charset=utf-8' }
    await skipAhead(60 * MINUTE)
    await write({ ...replyTo(mail, '', { headers }), text: text ?? html })
    expect((await messagesOf(id)).at(-1)).toMatchObject({ text: `Red, says ${name}`, quoted: null })
  }
})

it('keeps the answered lines of a batch, and takes no deleted line for an answer', async () => {
  const { id } = await threeLines()
  const [mail] = await mailAfterDelay()
  const inline = replyTo(mail, '')
  inline.text = inline.text.replace(LINES[1], '$&\nRed').replace(LINES[2], '$&\nYes')
  await write(inline)
  expect((await messagesOf(id))[3]).toMatchObject({
    text: expect.stringMatching(
      /^> Which colour do you want\?\nRed\n+> Can you come on Friday\?\nYes$/,
    ),
    quoted: null,
  })
  await api('DELETE', `/conversations/${id}/2`)
  await write(replyTo(mail, 'See you'))
  expect((await messagesOf(id))[4].text).toBe('See you')
})
