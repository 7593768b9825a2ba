import { describe, expect, it } from 'vitest'
import { DAY, HOUR, MINUTE } from '../../src/lib/time.ts'
import { SETTINGS } from '../support/settings.ts'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import {
  ANN,
  BOB,
  CAT,
  file,
  inboundLog,
  mailbox,
  messagesOf,
  mime,
  post,
  replyTo,
  STRANGER,
  start,
  write,
} from '../support/story.ts'
import {
  api,
  configure,
  cron,
  drained,
  everythingStored,
  request,
  skipAhead,
  until,
} from '../support/worker.ts'
import { visit } from './web/browsing.ts'

const WORK = 'robert@work.example'
const ENCRYPTED = {
  headers: { 'Content-Type': 'application/pkcs7-mime; smime-type=enveloped-data; name=smime.p7m' },
  text: 'MIAGCSqGSIb3DQEHA6CAMIACAQAx',
}

const noticesTo = async (email) =>
  (await mailbox(email)).filter(({ from }) => from.includes('no-reply@'))
const textsOf = async (id) => (await messagesOf(id)).slice(1).map(({ text }) => text)
const setStatus = (id, status) => api('PATCH', `/conversations/${id}`, { status })

async function sweepAfter(ms) {
  await skipAhead(ms)
  await cron()
  await drained()
}

async function eventsOf(prefix) {
  await drained()
  return outside.application.events.filter(({ type }) => type.startsWith(prefix))
}

/** Postmark has taken the mail before we hear of it, so a rejection reaches nobody. */
async function writeThroughPostmark(fields) {
  const response = await request('/inbound/postmark', {
    method: 'POST',
    headers: {
      authorization: `Basic ${btoa(`hook:${SETTINGS.INBOUND_SECRET}`)}`,
      'content-type': 'application/json',
    },
    body: JSON.stringify({
      OriginalRecipient: fields.to,
      From: fields.from,
      RawEmail: mime(fields),
    }),
  })
  expect(response.status, await response.text()).toBe(200)
}

describe('a participant whose mail is not posted', () => {
  const cases = {
    'could not check': (_, mail) => write({ ...mail, verdict: 'fail' }),
    'may be encrypted': (_, mail) =>
      write({ ...mail, ...ENCRYPTED, headers: { ...ENCRYPTED.headers, ...mail.headers } }),
    'too many mails': async (_, mail) => {
      configure({ SENDER_RATE_CAP: '1' })
      for (const text of ['One', 'Two']) await write({ ...mail, text })
    },
    'is closed': async (id, mail) => {
      await setStatus(id, 'closed')
      await writeThroughPostmark(mail)
    },
    'everybody else has left': async (_, mail) => {
      await api('DELETE', `/people/${ANN}`)
      await write(mail)
    },
    'setup.exe': (_, mail) => {
      configure({ BLOCKED_ATTACHMENTS: 'exe' })
      return write({ ...mail, files: [file('setup.exe', 'MZ')] })
    },
  }

  it.each(Object.keys(cases))('is told "%s" at their own address', async (words) => {
    const { id, personal } = await start()
    await api('PATCH', `/conversations/${id}/participants/${BOB}`, {
      aliases: [WORK],
      subscribed: false,
    })
    await cases[words](id, { from: WORK, to: personal[BOB] })
    const notices = await noticesTo(BOB)
    expect(notices).toMatchObject([{ text: expect.stringContaining(words) }])
    expect(notices[0].headers['Auto-Submitted']).toMatch(/^auto-/)
    expect([await mailbox(WORK), await noticesTo(ANN)]).toEqual([[], []])
  })

  it.each(Object.keys(cases))('is told "%s" on their page', async (words) => {
    const { id, personal, page } = await start()
    await cases[words](id, { from: BOB, to: personal[BOB] })
    expect((await visit(page[BOB])).html).toContain(words)
  })

  it.each(Object.keys(cases))('is not told "%s" if a machine sent it', async (words) => {
    const { id, personal } = await start()
    for (const kind of ['auto-generated', 'auto-replied'])
      await cases[words](id, { from: BOB, to: personal[BOB], headers: { 'Auto-Submitted': kind } })
    expect(await noticesTo(BOB)).toEqual([])
  })

  it('is asked about a second address even when they have muted the conversation', async () => {
    const { id, personal } = await start()
    await api('PATCH', `/conversations/${id}/participants/${BOB}`, { subscribed: false })
    await write({ from: WORK, to: personal[BOB] })
    expect(await noticesTo(BOB)).toMatchObject([{ text: expect.stringContaining(WORK) }])
  })

  it('is told once an hour in each conversation, whatever the causes', async () => {
    const [one, two] = [await start(), await start()]
    const forged = ({ personal }) => write({ from: BOB, to: personal[BOB], verdict: 'fail' })
    await Promise.all([forged(one), forged(one)])
    await write({ from: BOB, to: one.personal[BOB], ...ENCRYPTED })
    await write({ from: WORK, to: one.personal[BOB] })
    await forged(two)
    expect(await noticesTo(BOB)).toHaveLength(2)
    await sweepAfter(HOUR + MINUTE)
    expect(await noticesTo(BOB)).toHaveLength(2)
    await forged(one)
    expect(await noticesTo(BOB)).toHaveLength(3)
  })

  it('gets no notice beside a bounce, and a stranger never gets one', async () => {
    const [open, closed] = [await start(), await start()]
    await setStatus(closed.id, 'closed')
    await api('POST', '/inboxes', { address: 'sales', participants: ANN })
    expect((await write({ from: BOB, to: closed.personal[BOB] })).rejection).toBeDefined()
    for (const to of [
      open.shared,
      closed.shared,
      'sales@reply.example.com',
      'nobody@reply.example.com',
    ])
      await writeThroughPostmark({ from: STRANGER, to })
    await write({ from: STRANGER, to: open.personal[ANN], verdict: 'fail' })
    expect([await noticesTo(BOB), await mailbox(STRANGER)]).toEqual([[], []])
  })

  it('is not told that the others have left where there never were any', async () => {
    const { personal } = await start({ to: undefined })
    await write({ from: ANN, to: personal[ANN] })
    expect(await noticesTo(ANN)).toEqual([])
  })
})

describe('mail past a rate cap', () => {
  it('is posted in its order as the cap allows', async () => {
    configure({ SENDER_RATE_CAP: '2' })
    const { id, personal } = await start()
    const texts = ['One', 'Two', 'Three', 'Four', 'Five']
    for (const text of texts) await write({ from: BOB, to: personal[BOB], text })
    await sweepAfter(45 * MINUTE)
    expect(await textsOf(id)).toEqual(texts.slice(0, 2))
    await sweepAfter(20 * MINUTE)
    expect(await textsOf(id)).toEqual(texts.slice(0, 4))
    await sweepAfter(HOUR + MINUTE)
    expect(await textsOf(id)).toEqual(texts)
    expect([(await mailbox(ANN)).length, (await inboundLog())[0].reason]).toEqual([5, 'cap-lifted'])
  })

  it.each([
    ['the same text', [BOB], () => 'Thanks for writing to us.'],
    ['ticket numbers', [BOB], (count) => `Thanks, ticket ${count} is open.`],
    ['ticket numbers, three of them', [BOB, CAT], (count) => `Thanks, ticket ${count} is open.`],
  ])('does not keep responders going that answer even notices with %s', async (_, to, say) => {
    configure({ SENDER_RATE_CAP: '3', CONVERSATION_RATE_CAP: '8' })
    await start({ to })
    const { sent } = outside.mailApi
    const totals = []
    for (let answered = 0; totals.length < 30; totals.push(sent.length)) {
      await sweepAfter(totals.length < 20 ? 35 * MINUTE : 7 * HOUR)
      for (; answered < Math.min(sent.length, 200); answered++) {
        await write(replyTo(sent[answered], say(answered)))
        await drained()
      }
    }
    expect(sent.some(({ from }) => from.includes('no-reply@'))).toBe(true)
    expect(totals.at(-1), String(totals)).toBe(totals[12])
    expect(totals.at(-1)).toBeLessThan(100)
    const reasons = (await inboundLog('?status=held')).map(({ reason }) => reason)
    expect(new Set(reasons)).toEqual(new Set(['looping']))
  })
})

describe('mail that waits', () => {
  it('for a closed conversation can be released once that is reopened', async () => {
    const { id, personal } = await start()
    await setStatus(id, 'closed')
    await write({ from: BOB, to: personal[BOB], text: 'Too late?' })
    const release = `/inbound/${(await inboundLog())[0].id}/release`
    expect((await api('POST', release)).status).toBe(409)
    await setStatus(id, 'open')
    expect((await api('POST', release)).body).toMatchObject({ sender: BOB, text: 'Too late?' })
  })

  it("outlives another's erasure, without that person in it", async () => {
    const { id } = await start({ to: [BOB, CAT], text: 'My locker code is quince.' })
    const [bobs] = await mailbox(BOB)
    const files = [file('plan.txt', 'The plan')]
    await write(replyTo(bobs, `I will pay ${ANN} on Friday.`, { verdict: 'fail', files }))
    await write(replyTo((await mailbox(CAT))[0], 'From my other address', { from: WORK }))
    const [cats, held] = await inboundLog()
    await post(id, BOB, 'Hello')
    await write(replyTo((await mailbox(ANN)).at(-1), 'Her own marmalade', { verdict: 'fail' }))
    await drained()

    expect((await api('DELETE', `/people/${ANN}`)).status).toBe(204)
    const stored = await everythingStored()
    for (const trace of [ANN, 'quince', 'marmalade']) expect(stored).not.toContain(trace)
    const { body } = await api('POST', `/inbound/${held.id}/release`)
    expect(body).toMatchObject({
      sender: BOB,
      quoted: null,
      attachments: [{ filename: 'plan.txt', size: 8 }],
    })
    expect(body.text).toMatch(/^I will pay \[.*\] on Friday\.$/)
    const released = await api('POST', `/inbound/${cats.id}/release`, { as: CAT })
    expect(released.body.text).toBe('From my other address')
  })
})

describe('events', () => {
  async function causeTheNewOnes() {
    const { id, personal } = await start({ to: [BOB, CAT] })
    await write({ from: BOB, to: personal[BOB], headers: { 'Auto-Submitted': 'auto-replied' } })
    await write({ from: STRANGER, to: personal[BOB] })
    await api('PATCH', `/conversations/${id}/participants/${BOB}`, { last_read: 1 })
    await api('DELETE', `/conversations/${id}/participants/${CAT}`)
    await drained()
    await api('DELETE', `/conversations/${id}/1`)
    await setStatus(id, 'closed')
    await drained()
    for (const days of [26, 2, 1]) await sweepAfter(days * DAY)
    return (await eventsOf('')).map(({ type }) => type)
  }
  const USUAL = ['conversation.created', 'message.created', 'inbound.held']
  const FURTHER = [
    'inbound.ignored',
    'participant.read',
    'participant.removed',
    'message.deleted',
    'conversation.updated',
    'inbound.expiring',
  ]

  it.each([
    [undefined, USUAL],
    ['all', [...USUAL, ...FURTHER]],
    ['inbound.expiring, message.deleted', ['inbound.expiring', 'message.deleted']],
  ])('with WEBHOOK_EVENTS %s, each goes once', async (WEBHOOK_EVENTS, types) => {
    configure({ ...WEBHOOK, WEBHOOK_EVENTS })
    expect((await causeTheNewOnes()).toSorted()).toEqual(types.toSorted())
  })

  it("warn of an inbox's held mail while it can still be released", async () => {
    configure({ ...WEBHOOK, WEBHOOK_EVENTS: 'inbound.expiring' })
    await api('POST', '/inboxes', { address: 'sales', participants: ANN })
    await write({ from: STRANGER, to: 'sales@reply.example.com' })
    await sweepAfter(26 * DAY)
    expect(await eventsOf('inbound')).toEqual([])
    await sweepAfter(DAY + MINUTE)
    const [{ data }] = await eventsOf('inbound')
    expect(data).toMatchObject({ conversation: null, inbound: { inbox: 'sales', status: 'held' } })
    expect((await api('POST', `/inbound/${data.inbound.id}/release`)).status).toBe(201)
  })

  it("that were given up are listed, counted and sent again, an inbox's too", async () => {
    configure(WEBHOOK)
    outside.application.answer = () => new Response(null, { status: 500 })
    const { id } = await start()
    await api('POST', '/inboxes', { address: 'sales', participants: ANN })
    await write({ from: STRANGER, to: 'sales@reply.example.com' })
    const listed = async (query) => (await api('GET', `/webhooks?${query}`)).body
    const health = async () => (await request('/health')).json()
    expect((await listed('status=queued')).webhooks).toHaveLength(3)
    await drained('mail')
    await skipAhead(73 * HOUR)
    await until(async () => {
      await skipAhead(10 * MINUTE)
      return (await listed('status=failed')).webhooks.length === 3
    })
    await cron()

    const first = await listed('limit=2')
    const all = [...first.webhooks, ...(await listed(`limit=2&cursor=${first.next}`)).webhooks]
    expect(all.map(({ type, conversation }) => [type, conversation]).toSorted()).toEqual([
      ['conversation.created', id],
      ['inbound.held', null],
      ['message.created', id],
    ])
    expect(await health()).toMatchObject({ status: 'degraded', failed_webhooks: 3 })

    outside.application.answer = undefined
    await skipAhead(10 * MINUTE)
    const retry = async (body) => (await api('POST', '/webhooks/retry', body)).body
    expect(await retry({ ids: [all[0].id] })).toEqual({ retried: 1, more: false })
    expect(await eventsOf('')).toMatchObject([{ type: 'inbound.held' }])
    expect(await retry()).toEqual({ retried: 2, more: false })
    expect((await eventsOf('')).slice(1)).toMatchObject([
      { type: 'conversation.created' },
      { type: 'message.created' },
    ])
    expect([(await listed('')).webhooks, (await health()).failed_webhooks]).toEqual([[], 0])
  })
})
