import { expect, it } from 'vitest'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import { ANN, BOB, CAT, file, mailbox, messagesOf, post } from '../support/story.ts'
import { api, configure, drained, storedKeys } from '../support/worker.ts'

const dateOf = (minute) => new Date(Date.UTC(2020, 0, 1, 0, minute)).toISOString()
const earlier = (from, count) =>
  Array.from({ length: count }, (_, at) => ({
    sender: at % 2 ? BOB : ANN,
    text: `Line ${from + at}`,
    created: dateOf(from + at),
  }))
const create = (fields) => api('POST', '/conversations', fields)
const timesOf = (messages) => messages.map(({ created }) => Date.parse(created))

it('imports 1,000 messages once, with their dates, as read and in silence', async () => {
  configure(WEBHOOK)
  const history = earlier(1, 1000)
  history[0].attachments = [file('plan.txt', 'The plan', 'text/plain')]
  history[1] = { kind: 'system', text: 'Paid', created: dateOf(2) }
  const fields = { external_id: 'old-1', subject: 'Bike', history: history.toReversed() }
  const { conversation } = (await create(fields)).body
  const { id, messages, created, updated } = conversation
  expect(timesOf(messages)).toEqual(timesOf(history))
  expect([created, updated].map(Date.parse)).toEqual([dateOf(1), dateOf(1000)].map(Date.parse))
  expect(messages[1]).toMatchObject({ kind: 'system', sender: null })
  expect((await api('GET', `/conversations/${id}/1/attachments/1`)).text).toBe('The plan')

  const again = await create(fields)
  expect([again.status, again.headers.get('location')]).toEqual([409, expect.stringContaining(id)])
  expect(await storedKeys()).toHaveLength(1)
  expect((await api('GET', `/conversations?viewer=${ANN}`)).body.conversations).toMatchObject([
    { unread: 0, last_message: { preview: 'Line 1000' } },
  ])

  const more = {
    after: 1000,
    history: [...earlier(1001, 2), { ...earlier(1003, 1)[0], sender: CAT }],
  }
  const add = () => api('POST', '/conversations/external:old-1/history', more)
  expect((await add()).body.conversation.message_count).toBe(1003)
  expect((await add()).status).toBe(409)
  for (const email of [ANN, BOB, CAT])
    expect((await api('GET', `/people/${email}/unread`)).body.messages).toBe(0)
  await drained()
  expect([outside.mailApi.calls, outside.application.calls]).toEqual([[], []])
})

it('mails only the new message that follows a history', async () => {
  const { id } = (await create({ history: earlier(1, 2), sender: ANN, text: 'New' })).body
    .conversation
  expect(await messagesOf(id)).toMatchObject([{}, {}, { text: 'New', notifications: [BOB] }])
  expect(await mailbox(BOB)).toMatchObject([{ text: expect.not.stringContaining('Line') }])
  expect((await api('GET', `/people/${BOB}/unread`)).body.messages).toBe(1)
})

it('refuses a history that is too long, undated, in the future or out of order', async () => {
  const [one] = earlier(1, 1)
  const tooLong = await create({ history: earlier(1, 1001) })
  expect(tooLong.body.detail).toContain('POST /conversations/{id}/history')
  for (const created of [undefined, 'yesterday', '2999-01-01T00:00:00Z'])
    expect((await create({ history: [{ ...one, created }] })).status).toBe(400)
  const { id } = (await create({})).body.conversation
  await post(id, ANN, 'Today')
  expect((await api('POST', `/conversations/${id}/history`, { history: [one] })).status).toBe(409)
})

it('pages backwards', async () => {
  const { id } = (await create({ history: earlier(1, 6) })).body.conversation
  const pages = []
  for (let place = 'before=6'; place; ) {
    const { body } = await api('GET', `/conversations/${id}?viewer=${BOB}&limit=2&${place}`)
    pages.push(body.conversation.messages.map(({ number }) => number))
    place = body.next && `cursor=${body.next}`
  }
  expect(pages).toEqual([[4, 5], [2, 3], [1]])
})
