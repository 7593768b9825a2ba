import { env } from 'cloudflare:workers'
import { describe, expect, it } from 'vitest'
import { failFirst, failing } from '../support/faults.ts'
import {
  ANN,
  BOB,
  CAT,
  inboundLog,
  mailbox,
  messagesOf,
  post,
  replyTo,
  start,
  write,
} from '../support/story.ts'
import { api, configure, cron, drained, everythingStored, query } from '../support/worker.ts'

const NEW = 'ann@shop.example'
const KNOWN = { email: ANN, name: 'Ann', external_id: 'u/1' }
const BY_ID = 'external:u%2F1'

const get = async (path) => (await api('GET', path)).body
const change = (who, fields) => api('PATCH', `/people/${who}`, fields)
const viewOf = async (id, viewer) =>
  (await get(`/conversations/${id}?viewer=${viewer}`)).conversation
const idsOf = async (filter) =>
  (await get(`/conversations?${filter}`)).conversations.map(({ id }) => id)

describe('external ids', () => {
  it('name a person and a conversation in every path, query and body', async () => {
    configure({ MAIL_PROVIDER: 'local' })
    const { id } = await start({ sender: KNOWN, external_id: 'Order/1' })
    const here = '/conversations/external:Order%2F1'
    await api('POST', here, { sender: BOB, text: 'How much?' })
    await write({ from: BOB, to: (await get(here)).conversation['reply-to'], verdict: 'pass' })
    await drained()
    expect(await get(`/people/${BY_ID}/unread`)).toEqual({ conversations: 1, messages: 2 })
    for (const sender of [{ external_id: 'u/1' }, 'external:u/1']) {
      const { body } = await api('POST', here, { sender, text: '€90' })
      expect(body).toMatchObject({ sender: ANN, sender_name: 'Ann', sender_external_id: 'u/1' })
    }

    expect(await idsOf(`viewer=${BY_ID}`)).toEqual([id])
    expect(await idsOf(`participant=${BY_ID}`)).toEqual([id])
    expect((await get(`${here}?viewer=${BY_ID}`)).conversation.id).toBe(id)
    expect(await get(`${here}/1?viewer=${BY_ID}`)).toMatchObject({ sender_external_id: 'u/1' })
    expect(await get(`${here}/1?viewer=${BOB}`)).toMatchObject({ sender_external_id: null })
    expect((await get(`${here}/1/deliveries`)).deliveries).toHaveLength(1)
    expect((await get(`${here}/participants`)).participants).toHaveLength(2)
    expect(await get(`${here}/participants/${BY_ID}`)).toMatchObject(KNOWN)
    expect((await get(`/people/${BY_ID}`)).person).toMatchObject(KNOWN)
    expect((await get(`/mailbox?to=${BY_ID}`)).mailbox).toHaveLength(2)
    expect(await inboundLog('?conversation=external:Order%2F1')).toHaveLength(1)
    for (const [method, path, body, status] of [
      ['PATCH', `${here}/participants/${BY_ID}`, { subscribed: false }, 200],
      ['PATCH', `/people/${BY_ID}`, { locale: 'de' }, 200],
      ['DELETE', `${here}/2`, undefined, 204],
      ['DELETE', `${here}/participants/${BY_ID}`, undefined, 204],
      ['POST', `${here}/participants`, { external_id: 'u/1' }, 201],
      ['PATCH', here, { status: 'closed' }, 200],
      ['DELETE', `/people/${BY_ID}`, undefined, 204],
      ['GET', `/people/${BY_ID}`, undefined, 404],
      ['DELETE', here, undefined, 204],
      ['GET', here, undefined, 404],
    ])
      expect((await api(method, path, body)).status, `${method} ${path}`).toBe(status)
  })

  it('are unique', async () => {
    const first = await start({ sender: KNOWN, external_id: 'a' })
    const { id } = await start()
    for (const { status, headers } of [
      await api('POST', '/conversations', { external_id: 'a' }),
      await api('PATCH', `/conversations/${id}`, { external_id: 'a' }),
    ]) {
      expect(status).toBe(409)
      expect(headers.get('location')).toContain(first.id)
    }
    expect((await post(id, { ...KNOWN, email: CAT }, 'Hi')).status).toBe(409)
    expect((await post(id, { ...KNOWN, external_id: 'u2' }, 'Hi')).status).toBe(409)
    expect((await post(id, { external_id: 'nobody' }, 'Hi')).status).toBe(404)
    expect((await change(BOB, { external_id: 'u/1' })).status).toBe(409)
    expect((await change(BOB, { email: ANN })).status).toBe(409)
    expect(await messagesOf(id)).toMatchObject([{ sender_external_id: 'u/1' }])
  })

  it('are stored and checked when an inbox is made', async () => {
    const inbox = (address, participants) => api('POST', '/inboxes', { address, participants })
    expect((await inbox('bikes', KNOWN)).status).toBe(201)
    expect((await get(`/people/${BY_ID}`)).person.email).toBe(ANN)
    expect((await inbox('cars', { ...KNOWN, email: BOB })).status).toBe(409)
    expect((await inbox('cars', { external_id: 'u/1' })).body.participants).toEqual([ANN])
  })

  it('reach the conversations that a person was in before', async () => {
    const { id } = await start()
    await Promise.all([start({ sender: KNOWN }), start({ sender: KNOWN })])
    await cron()
    expect(await messagesOf(id)).toMatchObject([{ sender_external_id: 'u/1' }])
  })
})

describe('a change of address', () => {
  it('keeps their messages, and the old address masked and in use', async () => {
    const { id, shared } = await start({ text: `Write to ${ANN}` })
    await post(id, BOB, 'Fine')
    const [oldMail] = await mailbox(ANN)
    const { body } = await change(ANN, { email: NEW, name: 'Anna' })
    expect(body).toMatchObject({ email: NEW, name: 'Anna' })

    await write(replyTo(oldMail, `Or to ${NEW}`))
    await write({ from: ANN, to: shared, verdict: 'pass' })
    await post(id, ANN, 'By the old name')
    await post(id, BOB, 'Noted')
    const senders = (await messagesOf(id)).map(({ sender }) => sender)
    expect(senders).toEqual([NEW, BOB, NEW, NEW, NEW, BOB])
    expect([(await mailbox(ANN)).length, (await mailbox(NEW)).length]).toEqual([1, 1])
    expect(JSON.stringify([await viewOf(id, BOB), await mailbox(BOB)])).not.toMatch(/ann@/)

    for (const who of [NEW, ANN]) {
      const participant = `/conversations/${id}/participants/${who}`
      expect(await idsOf(`viewer=${who}&unread=true`)).toEqual([id])
      expect(await get(`/people/${who}/unread`)).toEqual({ conversations: 1, messages: 1 })
      expect((await viewOf(id, who)).messages[0].mine).toBe(true)
      expect(await get(participant)).toMatchObject({ email: NEW, aliases: [ANN] })
      expect((await api('PATCH', participant, { staff: false })).body.email).toBe(NEW)
    }
    const later = await start({ sender: ANN, text: `Once ${ANN}` })
    expect(later.messages).toMatchObject([{ sender: NEW, sender_name: 'Anna' }])
    expect((await viewOf(later.id, BOB)).messages[0].text).toBe('Once [address hidden]')
  })

  it.each([
    ['a repeat', () => change(ANN, { email: NEW })],
    ['the sweep', cron],
  ])('is finished by %s after an interruption', async (_, finish) => {
    for (let count = 0; count < 12; count++) await start({ notify: false })
    const { DB } = env
    configure({ DB: failing(DB, failFirst(/update "tasks"/, 'before')) })
    expect((await change(ANN, { email: NEW })).status).toBe(503)
    configure({ DB })
    expect(await idsOf(`participant=${NEW}`)).toHaveLength(10)
    const newcomer = { sender: { email: ANN, external_id: 'u2' }, text: 'Hi' }
    expect((await api('POST', '/conversations', newcomer)).status).toBe(409)
    await finish()
    expect(await idsOf(`participant=${NEW}`)).toHaveLength(12)
    await cron()
    expect(await query('select * from tasks')).toEqual([])
  })

  it('goes there and back, and takes changes that race', async () => {
    const { id } = await start({ sender: KNOWN })
    for (const email of [NEW, ANN, NEW, ANN]) await change(BY_ID, { email })
    await Promise.all([change(ANN, { name: 'Anna' }), change(NEW, { locale: 'de' })])
    expect(await get(`/conversations/${id}/participants/${ANN}`)).toMatchObject({
      ...KNOWN,
      name: 'Anna',
      locale: 'de',
      aliases: [NEW],
    })
  })

  it('makes one participant of two', async () => {
    const { id } = await start({ to: [BOB, NEW] })
    await post(id, NEW, 'Me again')
    await post(id, BOB, 'For the first', { audience: ANN })
    await post(id, BOB, 'For both', { audience: [ANN, NEW] })
    await change(ANN, { email: NEW })
    const { participants, messages } = await viewOf(id, NEW)
    expect(participants).toHaveLength(2)
    expect(messages.map(({ mine }) => mine)).toEqual([true, true, false, false])
    expect((await messagesOf(id))[3].audience).toEqual([NEW, BOB])
    expect(await get(`/people/${NEW}/unread`)).toEqual({ conversations: 1, messages: 2 })
    expect((await get(`/people/${ANN}`)).person.conversations).toMatchObject([
      { participant: { email: NEW, aliases: [ANN] }, messages: [{ number: 1 }, { number: 2 }] },
    ])
  })

  it.each([
    ['a post', () => start({ sender: { email: ANN, external_id: 'u2' } })],
    ['a change', () => change(CAT, { email: ANN, external_id: 'u2' })],
  ])('leaves the old address to whoever gets it with another id by %s', async (_, take) => {
    const { id } = await start({ sender: KNOWN })
    await change(ANN, { email: NEW })
    await take()
    expect((await get(`/people/${ANN}`)).person).toMatchObject({ email: ANN, external_id: 'u2' })
    expect(await idsOf(`viewer=${ANN}`)).not.toContain(id)
    expect((await api('GET', `/conversations/${id}?viewer=${ANN}`)).status).toBe(404)
    await api('DELETE', `/people/${ANN}`)
    expect(await messagesOf(id)).toMatchObject([{ sender: NEW, deleted: false }])
  })

  it.each([ANN, NEW])('is followed by inboxes, and by export and erasure of %s', async (who) => {
    const { id, personal } = await start({ sender: KNOWN })
    await write({ from: ANN, to: personal[ANN], text: `I am ${ANN}` })
    await api('POST', '/inboxes', { address: 'bikes', participants: [ANN, NEW] })
    await change(ANN, { email: NEW })
    await post(id, BOB, `Is it ${ANN} or ${NEW}?`)
    await write({ from: CAT, to: 'bikes@reply.example.com', verdict: 'pass' })
    expect((await get('/inboxes/bikes')).participants).toEqual([NEW])
    expect(await mailbox(NEW)).toHaveLength(2)

    const { person } = await get(`/people/${who}`)
    expect(person).toMatchObject({ email: NEW, inbound: [{}], inboxes: ['bikes'] })
    expect(person.conversations.flatMap(({ messages }) => messages)).toHaveLength(2)
    expect((await api('DELETE', `/people/${who}`)).status).toBe(204)
    expect(await everythingStored()).not.toMatch(/ann@|u\/1/)
  })
})

describe("the application's own words", () => {
  const text = `Track it at https://post.example.com/t/1 or call +44 20 7946 0958, not ${ANN}`
  const shown = text.replace(ANN, '[address hidden]')

  it('keep their links and numbers under strict, but no address', async () => {
    const { id } = await start({ privacy: 'strict', text })
    await api('POST', `/conversations/${id}/participants`, { email: CAT, staff: true })
    await post(id, CAT, text)
    const { body } = await api('POST', `/conversations/${id}`, { kind: 'system', text })
    expect(body).toMatchObject({ sender: null, kind: 'system', notifications: [ANN, BOB, CAT] })
    expect((await viewOf(id, BOB)).messages).toMatchObject([
      { text: expect.not.stringContaining('post.example.com') },
      { text: shown, sender_staff: true, sender_name: 'Market' },
      { text: shown, sender: null, kind: 'system' },
    ])
    const mail = (await mailbox(BOB))[2]
    expect(mail.text).toContain(shown)
    await write(replyTo(mail, 'Thanks'))
    expect((await messagesOf(id))[3]).toMatchObject({ text: 'Thanks', quoted: null })
    expect((await post(id, ANN, 'Hi', { kind: 'system' })).status).toBe(400)
  })

  it('mail nobody with notify: false, and are still unread', async () => {
    const { id } = await start({ notify: false })
    await api('POST', `/conversations/${id}`, { kind: 'system', text, notify: false })
    expect([await mailbox(ANN), await mailbox(BOB)]).toEqual([[], []])
    expect(await get(`/people/${BOB}/unread`)).toEqual({ conversations: 1, messages: 2 })
  })
})

describe('lists', () => {
  it('count neither a deleted message as unread nor show it as the preview', async () => {
    const [one, two, read] = [await start(), await start(), await start()]
    await post(one.id, ANN, 'Oops')
    await api('DELETE', `/conversations/${one.id}/2`)
    await api('PATCH', `/conversations/${two.id}`, { status: 'closed' })
    await api('PATCH', `/conversations/${read.id}/participants/${BOB}`, { last_read: 1 })
    expect((await get(`/conversations?viewer=${BOB}&unread=true`)).conversations).toMatchObject([
      { id: one.id, unread: 1, last_message: { preview: 'It is for sale.' } },
      { id: two.id, unread: 1 },
    ])
    await api('DELETE', `/conversations/${one.id}/1`)
    expect(await idsOf(`participant=${BOB}&unread=true`)).toEqual([two.id])
    expect(await get(`/people/${BOB}/unread`)).toEqual({ conversations: 1, messages: 1 })
    await api('PATCH', `/conversations/${read.id}/participants/${BOB}`, { last_read: 0 })
    await api('DELETE', `/conversations/${two.id}/participants/${BOB}`)
    expect(await idsOf(`viewer=${BOB}&unread=true`)).toEqual([read.id])
    expect(await get(`/people/${ANN}/unread`)).toEqual({ conversations: 0, messages: 0 })
    expect((await api('GET', '/conversations?unread=true')).status).toBe(400)
  })
})
