import { describe, expect, it } from 'vitest'
import { marked } from '../../src/conversation/old-objects.ts'
import { HOUR } from '../../src/lib/time.ts'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import {
  ANN,
  BOB,
  CAT,
  inboundLog,
  mailbox,
  messagesOf,
  post,
  replyTo,
  STRANGER,
  start,
  write,
} from '../support/story.ts'
import { api, configure, cron, drained, skipAhead } from '../support/worker.ts'

// Where one feature meets another.

const NEW_BOB = 'bob@new.example'
const lastOf = async (id) => (await messagesOf(id)).at(-1)
const setAliases = (id, aliases) =>
  api('PATCH', `/conversations/${id}/participants/${BOB}`, { aliases })

describe('a change of address', () => {
  it('keeps both reply addresses of somebody who was there twice, until they are rotated', async () => {
    const { id, personal } = await start({ to: [BOB, NEW_BOB] })
    await api('PATCH', `/people/${BOB}`, { email: NEW_BOB })
    await write({ from: BOB, to: personal[BOB], text: 'To the old one' })
    expect(await lastOf(id)).toMatchObject({ sender: NEW_BOB, text: 'To the old one' })

    await api('PATCH', `/conversations/${id}/participants/${NEW_BOB}`, { rotate: true })
    expect((await write({ from: BOB, to: personal[BOB] })).rejection).toBeDefined()
  })

  it('loses no reply that is being reviewed meanwhile', async () => {
    const { id, personal } = await start()
    configure({ WEBHOOK_SECRET: WEBHOOK.WEBHOOK_SECRET, REVIEW_URL: 'https://reviewer.test/' })
    outside.hosts['reviewer.test'] = async () => {
      await api('PATCH', `/people/${BOB}`, { email: NEW_BOB })
      return Response.json({ action: 'post' })
    }
    await write({ from: BOB, to: personal[BOB], text: 'In between' })
    expect(await lastOf(id)).toMatchObject({ sender: NEW_BOB, text: 'In between' })
  })
})

describe('an address that is no longer an alias', () => {
  it('does not have its waiting mail posted as the participant', async () => {
    configure({ SENDER_RATE_CAP: '1' })
    const { id, shared } = await start()
    await setAliases(id, [CAT])
    for (const text of ['First', 'Capped'])
      await write({ from: CAT, to: shared, text, verdict: 'pass' })
    await setAliases(id, [])
    await skipAhead(2 * HOUR)
    await cron()
    expect((await lastOf(id)).text).toBe('First')
    expect(await inboundLog('?status=held')).toMatchObject([{ reason: 'disowned' }])
  })

  it('keeps its held mail when the participant is erased', async () => {
    const { id, personal } = await start()
    await setAliases(id, [CAT])
    await setAliases(id, [])
    await write({ from: CAT, to: personal[ANN], text: 'My own words' })
    await drained()
    await api('DELETE', `/people/${BOB}`)
    const [held] = await inboundLog('?status=held')
    expect((await api('POST', `/inbound/${held.id}/release`)).body).toMatchObject({
      sender: CAT,
      text: 'My own words',
    })
  })
})

it("keeps the answer to a note private when it has lost both the note's address and its Message-ID", async () => {
  configure({ REPLY_PREFIX: 'reply+' })
  const { id } = await start({ to: [BOB, CAT] })
  await post(id, ANN, 'Between us', { audience: [BOB] })
  const note = (await mailbox(BOB)).at(-1)
  const replaced = {
    ...note,
    headers: { ...note.headers, 'Message-ID': '<other@provider.example>' },
  }
  await write(replyTo(replaced, 'Agreed', { to: 'reply@reply.example.com' }))
  expect(await lastOf(id)).toMatchObject({ text: 'Agreed', audience: [ANN, BOB] })
})

it('finds nothing through a mask in another language', async () => {
  const [seller, viewer] = ['verena@seller.example', BOB]
  await start({ sender: seller, to: { email: viewer, locale: 'de' }, text: `Schreib an ${seller}` })
  await skipAhead(3000)
  await drained('search')
  const hits = async (q) => (await api('GET', `/search?viewer=${viewer}&q=${q}`)).body.messages
  expect(await hits('schreib')).toMatchObject([{ text: expect.stringContaining('verborgen') }])
  expect(await hits('ver')).toEqual([])
})

it("ignores a person's id or language that it cannot use, as it does their other keys", async () => {
  const { id } = await start({ to: { email: STRANGER, locale: 1033, external_id: '' } })
  const { body } = await api('GET', `/conversations/${id}/participants/${STRANGER}`)
  expect(body).toMatchObject({ locale: null, external_id: null })
})

it('asks for a change with new fields under a name that an old object does not know', () => {
  const names = [
    marked('post', { text: 'Plain', audience: null }),
    marked('create', { history: [], first: { text: 'Plain' } }),
    marked('post', { notify: false }),
    marked('create', { first: { audience: [{ email: BOB }] } }),
    marked('updateParticipant', { rotate: true }),
  ]
  expect(names).toEqual(['post', 'create', 'post+', 'create+', 'updateParticipant+'])
})
