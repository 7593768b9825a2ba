import { describe, expect, it } from 'vitest'
import { HOUR, MINUTE } from '../../src/lib/time.ts'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import {
  ANN,
  BOB,
  CAT,
  inboundLog,
  mailbox,
  messagesOf,
  replyTo,
  STRANGER,
  write,
} from '../support/story.ts'
import { api, configure, cron, drained, skipAhead } from '../support/worker.ts'

const fields = {
  address: 'Listing-42',
  participants: [`Ann <${ANN}>`],
  metadata: { listing: 42 },
}
const ask = (from, more = {}) =>
  write({
    from,
    to: 'listing-42@reply.example.com',
    subject: 'Your bike',
    verdict: 'pass',
    ...more,
  })

const open = (more = {}) => api('POST', '/inboxes', { ...fields, ...more })
const latest = async () => (await inboundLog())[0]
const conversations = async () => (await api('GET', '/conversations')).body.conversations
const release = (entry) => api('POST', `/inbound/${entry.id}/release`)

describe('an inbox', () => {
  it('starts a masked conversation for each stranger, even with one subject', async () => {
    await api('POST', '/inboxes', fields)
    await ask(BOB, {
      text: `Write to ${BOB}\n\n> Blue bike, €90`,
      headers: { From: `Chosen Name <${BOB}>` },
    })
    await ask(CAT)
    const { conversations } = (await api('GET', '/conversations?metadata.listing=42')).body
    expect(conversations).toMatchObject(
      [CAT, BOB].map((email) => ({
        participants: [ANN, email],
        inbox: 'listing-42',
        subject: 'Your bike',
      })),
    )

    const [notice] = await mailbox(ANN)
    expect(notice.text).toContain('Write to [address hidden]\n\n> Blue bike, €90')
    expect(JSON.stringify(notice)).not.toMatch(/Chosen Name|bob@/)
    await write(replyTo(notice, 'Yes, it is.'))
    expect((await mailbox(BOB))[0].text).toContain('Yes, it is.')
  })

  it('lists and deletes inboxes, and refuses an address that is taken or ours', async () => {
    const { body, headers } = await api('POST', '/inboxes', fields)
    expect((await api('GET', '/inboxes')).body).toEqual({ inboxes: [body], next: null })
    expect((await api('GET', headers.get('location').split('/v1')[1])).body).toEqual(body)
    expect((await api('POST', '/inboxes', fields)).status).toBe(409)
    for (const address of ['no-reply', 'a'.repeat(20), 'a b']) {
      expect((await api('POST', '/inboxes', { ...fields, address })).status).toBe(400)
    }
    await api('DELETE', '/inboxes/listing-42')
    expect((await api('DELETE', '/inboxes?address=listing-42')).status).toBe(404)
    expect((await ask(BOB)).rejection).toBeDefined()
  })
})

describe('a flood', () => {
  it("does not keep out a verified sender's first mail, and what it held is posted later", async () => {
    configure({ SENDER_RATE_CAP: '2', CONVERSATION_RATE_CAP: '3' })
    await open()
    for (const from of [BOB, BOB, BOB, CAT, CAT, STRANGER, STRANGER]) await ask(from)
    const held = await inboundLog('?status=held')
    expect(held).toMatchObject(
      [STRANGER, CAT, BOB].map((from) => ({ from, reason: 'rate-limited' })),
    )
    expect((await release(held[0])).body).toMatchObject({ number: 1, sender: STRANGER })
    await skipAhead(HOUR + MINUTE)
    await cron()
    expect([(await conversations()).length, await inboundLog('?status=held')]).toEqual([7, []])
  })

  it('of new senders stops at twenty times the cap, and unverified ones at the cap', async () => {
    configure({ CONVERSATION_RATE_CAP: '1', UNVERIFIED_SENDERS: 'accept' })
    await open()
    for (const from of [BOB, CAT]) await ask(from, { verdict: '' })
    for (let count = 0; count <= 20; count++) await ask(`buyer${count}@buyer.example`)
    expect(await inboundLog('?status=held')).toMatchObject([
      { from: 'buyer20@buyer.example' },
      { from: CAT },
    ])
  })

  it("of unverified mail causes twenty webhooks an hour, and hides no verified sender's", async () => {
    configure(WEBHOOK)
    await open()
    for (let count = 0; count < 23; count++)
      await ask(`forged${count}@buyer.example`, { verdict: count % 2 ? 'fail' : '' })
    await ask(BOB, { headers: { 'X-Spam-Flag': 'YES' } })
    await drained()
    expect(await inboundLog('?status=held')).toHaveLength(24)
    expect(outside.application.events).toHaveLength(21)
    expect(outside.application.events.map(({ data }) => data.inbound.from)).toContain(BOB)
  })
})

describe('what the receiver marked', () => {
  it.each([
    [{ 'X-Spam-Flag': 'YES' }, 'spam'],
    [{ 'X-Spam-Status': 'Yes, score=9.1' }, 'spam'],
    [{ 'X-Spam-Status': 'No, score=0.2' }, 'new-conversation'],
  ])('with %o is %s', async (headers, reason) => {
    await open()
    await ask(BOB, { headers })
    const entry = await latest()
    expect(entry.reason).toBe(reason)
    expect((await release(entry)).status).toBe(reason === 'spam' ? 201 : 409)
    expect(await mailbox(ANN)).toHaveLength(1)
  })
})

describe('a follow-up', () => {
  const first = (more = {}) =>
    ask(BOB, {
      text: 'Is the blue bike still for sale?',
      headers: { 'Message-ID': '<1@buyer.example>' },
      ...more,
    })
  const followUp = (from, number, more = {}) =>
    ask(from, {
      subject: 'Re: Your bike',
      text: `Part ${number}\n\nOn Sat, 14 Mar 2026 at 09:26, Bob <${BOB}> wrote:\n> Is the blue bike still for sale?`,
      headers: {
        'Message-ID': `<${number}@buyer.example>`,
        'In-Reply-To': `<${number - 1}@buyer.example>`,
      },
      ...more,
    })
  const threads = async () =>
    Promise.all(
      (await conversations()).map(async ({ id }) =>
        (await messagesOf(id)).slice(1).map(({ text }) => text),
      ),
    )

  it('joins the first mail, and so does the next, once each', async () => {
    await open()
    await first()
    for (const number of [2, 2, 3]) await followUp(BOB, number)
    expect(await threads()).toEqual([['Part 2', 'Part 3']])
  })

  it('joins it when both had to wait', async () => {
    await open()
    await first({ verdict: '' })
    await followUp(BOB, 2, { verdict: '' })
    for (const entry of (await inboundLog()).toReversed()) await release(entry)
    expect(await threads()).toEqual([['Part 2']])
  })

  it('lets nobody else in, and starts anew once the conversation is closed', async () => {
    await open()
    await first()
    const [{ id }] = await conversations()
    await followUp(STRANGER, 2)
    await followUp(BOB, 2, { verdict: 'fail', text: 'Forged' })
    expect(await latest()).toMatchObject({ status: 'held' })
    await api('PATCH', `/conversations/${id}`, { status: 'closed' })
    await followUp(BOB, 2)
    expect(await threads()).toEqual([[], [], []])
  })
})

describe('a forwarder', () => {
  const FORM = 'no-reply@forms.example'
  const fillIn = (replyTo, more = {}) =>
    ask(FORM, { headers: { 'Reply-To': replyTo, 'Auto-Submitted': 'auto-generated' }, ...more })

  it('speaks for the customer in its Reply-To, who gets the answer', async () => {
    expect((await open({ forwarders: [FORM.toUpperCase()] })).body.forwarders).toEqual([FORM])
    await fillIn(`Bob <${BOB}>`, { text: `Email: ${BOB}` })
    expect(await conversations()).toMatchObject([{ participants: [ANN, BOB] }])
    const [notification] = await mailbox(ANN)
    expect(notification.text).toContain('Email: [address hidden]')
    await write(replyTo(notification, 'We have one.'))
    expect((await mailbox(BOB))[0].text).toContain('We have one.')
    expect(await mailbox(FORM)).toEqual([])
  })

  it("is believed only when listed and verified, and never for the inbox's own people", async () => {
    await open({ forwarders: [FORM] })
    await fillIn(BOB, { verdict: '' })
    await ask(STRANGER, { headers: { 'Reply-To': BOB } })
    for (const named of [ANN, `${BOB}, ${CAT}`, 'listing-42@reply.example.com']) await fillIn(named)
    expect(new Set((await inboundLog()).map(({ from }) => from))).toEqual(new Set([FORM, STRANGER]))
  })

  it('does not get a blocked customer in', async () => {
    await open({ forwarders: [FORM] })
    await api('PATCH', `/people/${BOB}`, { blocked: true })
    await fillIn(BOB)
    expect(await latest()).toMatchObject({ status: 'rejected', reason: 'blocked' })
  })
})
