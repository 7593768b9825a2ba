import { describe, expect, it } from 'vitest'
import { HOUR, MINUTE } from '../../src/lib/time.ts'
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
  query,
  receive,
  request,
  skipAhead,
  until,
} from '../support/worker.ts'
import { submit } from './web/browsing.ts'

const WORK = 'robert@work.example'
const INBOX = 'sales@reply.example.com'
const SCAM = 'Pay me by wire'

/** Starts the reviewer. Its `answer` is a body, or a function that gives a Response. */
function reviewer(answer) {
  configure({ ...WEBHOOK, REVIEW_URL: 'https://reviewer.test/review' })
  const standIn = { answer, calls: [] }
  outside.hosts['reviewer.test'] = async (request) => {
    standIn.calls.push({ headers: request.headers, body: await request.text() })
    return typeof standIn.answer === 'function' ? standIn.answer() : Response.json(standIn.answer)
  }
  return standIn
}

const down = () => new Response(null, { status: 503 })
const latest = async () => (await inboundLog())[0]
const toAnn = async () => (await mailbox(ANN)).map(({ text }) => text.split('\n')[0])
const confirm = async (answer = '') =>
  request(/https:\S+\/y\/\S+/.exec((await mailbox(BOB)).at(-1).text)[0] + answer, {
    method: 'POST',
  })
const openInbox = () => api('POST', '/inboxes', { address: 'sales', participants: ANN })

/** Each way in which Bob can write to Ann without the application. */
const WAYS = {
  mail: ({ personal }) => write({ from: BOB, to: personal[BOB], text: SCAM }),
  page: ({ page }) => submit(page[BOB], { text: SCAM, nonce: 'n' }),
  token: async ({ id }) => {
    const { token } = (await api('POST', `/people/${BOB}/tokens`)).body
    return request(`/api/v1/conversations/${id}`, {
      method: 'POST',
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      body: JSON.stringify({ text: SCAM }),
    })
  },
  inbox: async () => {
    await openInbox()
    await write({ from: BOB, to: INBOX, text: SCAM, verdict: 'pass' })
  },
  confirmation: async ({ personal }) => {
    await write({ from: WORK, to: personal[BOB], text: SCAM })
    await confirm()
  },
}

describe.each(Object.keys(WAYS))('a message by %s', (way) => {
  async function send(answer) {
    const standIn = reviewer(answer)
    await WAYS[way](await start())
    return standIn
  }

  it('is shown to the reviewer, signed, and posted with the text that it gives', async () => {
    const { calls } = await send({ action: 'post', text: 'Pay me [removed]' })
    expect(calls).toHaveLength(1)
    const [{ headers, body }] = calls
    expect(JSON.parse(body)).toMatchObject({
      type: 'message.review',
      data: {
        conversation: way === 'inbox' ? null : { subject: 'Blue bike' },
        message: { sender: BOB, text: SCAM, inbound: (await latest()).id },
      },
    })
    const secret = Uint8Array.fromBase64(WEBHOOK.WEBHOOK_SECRET.slice(6))
    const key = await crypto.subtle.importKey(
      'raw',
      secret,
      { name: 'HMAC', hash: 'SHA-256' },
      false,
      ['verify'],
    )
    const signed = new TextEncoder().encode(
      `${headers.get('webhook-id')}.${headers.get('webhook-timestamp')}.${body}`,
    )
    const signature = Uint8Array.fromBase64(headers.get('webhook-signature').slice(3))
    expect(await crypto.subtle.verify('HMAC', key, signature, signed)).toBe(true)
    expect(await toAnn()).toEqual(['Pay me [removed]'])
  })

  it('is held until the application releases it, which is not reviewed', async () => {
    const { calls } = await send({ action: 'hold' })
    await cron()
    const held = await latest()
    expect([held.status, held.reason, await toAnn()]).toEqual(['held', 'review', []])
    await drained()
    expect(outside.application.events.at(-1)).toMatchObject({
      type: 'inbound.held',
      data: { inbound: { reason: 'review' } },
    })
    expect((await api('POST', `/inbound/${held.id}/release`)).body).toMatchObject({
      sender: BOB,
      text: SCAM,
    })
    expect([calls.length, await toAnn()]).toEqual([1, [SCAM]])
  })

  it('is rejected, and kept in the log', async () => {
    await send({ action: 'reject' })
    const entry = await latest()
    expect(entry).toMatchObject({ status: 'rejected', reason: 'review-rejected' })
    expect((await api('GET', `/inbound/${entry.id}/raw`)).status).toBe(200)
    expect((await api('POST', `/inbound/${entry.id}/release`)).status).toBe(409)
    expect(await toAnn()).toEqual([])
  })

  it('waits while the reviewer is down, for longer than any cap would allow tries', async () => {
    configure({ SENDER_RATE_CAP: '2' })
    const standIn = await send(down)
    for (const _ of [1, 2, 3]) await cron()
    expect([(await latest()).reason, await toAnn()]).toEqual(['review-unavailable', []])
    standIn.answer = { action: 'post' }
    await Promise.all([cron(), cron()])
    expect([(await latest()).status, await toAnn()]).toEqual(['posted', [SCAM]])
  })
})

describe('the reviewer', () => {
  it.each([
    ['no body', () => new Response(null, { status: 204 })],
    ['a page', () => new Response('<html>')],
    ['an error that says post', () => Response.json({ action: 'post' }, { status: 500 })],
    ['a redirect', () => Response.redirect('https://reviewer.test/elsewhere', 307)],
    ['another action', { action: 'allow' }],
    ['a text that is none', { action: 'post', text: 5 }],
    ['a lost connection', () => Promise.reject(new Error('Connection lost'))],
  ])('approves nothing with %s', async (_, answer) => {
    reviewer(answer)
    await WAYS.mail(await start())
    expect([(await latest()).reason, await toAnn()]).toEqual(['review-unavailable', []])
  })

  it("has five seconds, in which the conversation's other posts do not wait", async () => {
    const standIn = reviewer(() => new Response(new ReadableStream()))
    const conversation = await start({ to: [BOB, CAT] })
    const { id, personal, page } = conversation
    let isWaiting = true
    const slow = WAYS.mail(conversation).then(() => {
      isWaiting = false
    })
    await until(() => standIn.calls.length === 1)
    standIn.answer = { action: 'post' }
    await Promise.all([
      post(id, ANN, 'By the API'),
      write({ from: CAT, to: personal[CAT] }),
      submit(page[ANN], { text: 'On the page' }),
    ])
    expect([(await messagesOf(id)).length, isWaiting]).toEqual([4, true])
    await slow
    expect(await inboundLog('?status=held')).toMatchObject([{ reason: 'review-unavailable' }])
    await cron()
    expect((await messagesOf(id)).at(-1).text).toBe(SCAM)
  })

  it.each([
    [{ action: 'post' }, 'from-owner'],
    [{ action: 'hold' }, 'review'],
    [{ action: 'reject' }, 'review-rejected'],
    [down, 'review-unavailable'],
  ])('is not asked again about a repeat, after %o', async (answer, reason) => {
    const standIn = reviewer(answer)
    const { personal, page } = await start()
    const mail = { from: BOB, to: personal[BOB] }
    const raw = mime(mail)
    const send = () => Promise.all([receive({ ...mail, raw }), WAYS.page({ page })])
    await send()
    standIn.answer = { action: 'post' }
    await send()
    expect(standIn.calls).toHaveLength(2)
    expect((await inboundLog()).find(({ source }) => source !== 'page').reason).toBe(reason)
    expect(await toAnn()).toHaveLength(reason === 'from-owner' ? 2 : 0)
  })

  it('sees quoted text, which its own text replaces too, and no secret', async () => {
    const standIn = reviewer({ action: 'post' })
    const { id, personal, page } = await start()
    const text = `See ${page[BOB]}\n\nOn Sat, 14 Mar 2026 at 09:26, Eve <${STRANGER}> wrote:\n> ${SCAM}`
    await write({ from: BOB, to: personal[BOB], text })
    standIn.answer = { action: 'post', text: 'See' }
    await write({ from: BOB, to: personal[BOB], text })
    const [{ body }] = standIn.calls
    expect(JSON.parse(body).data.message.quoted).toContain(SCAM)
    expect(body).not.toContain(page[BOB])
    expect((await messagesOf(id)).slice(1)).toMatchObject([
      { quoted: expect.stringContaining(SCAM) },
      { text: 'See', quoted: null },
    ])
  })

  it('holds a message of which it leaves nothing', async () => {
    reviewer({ action: 'post', text: ' ' })
    await WAYS.mail(await start())
    expect([(await latest()).reason, await toAnn()]).toEqual(['review', []])
  })

  it('can hold a post from the page without changing a word or a byte', async () => {
    reviewer({ action: 'hold' })
    const { id, page } = await start()
    const text = 'Größe?\n\nOn Monday, Ann wrote:\n> It is for sale.\n\nSent from my iPhone'
    await submit(page[BOB], {
      text,
      files: new File(['a\nb\r\n'], 'Maße.txt', { type: 'text/plain' }),
    })
    await api('POST', `/inbound/${(await latest()).id}/release`)
    expect((await messagesOf(id))[1]).toMatchObject({
      via: 'page',
      text,
      attachments: [{ filename: 'Maße.txt', size: 5 }],
    })
  })

  it('can hold a confirmed mail without the confirmation being lost', async () => {
    reviewer({ action: 'hold' })
    const conversation = await start()
    await WAYS.confirmation(conversation)
    const { body } = await api('GET', `/conversations/${conversation.id}/participants/${BOB}`)
    expect(body.aliases).toEqual([WORK])
  })

  it("gets a sender's waiting mail in order, and a follow-up still joins its first mail", async () => {
    const standIn = reviewer(down)
    await openInbox()
    const mail = { from: BOB, to: INBOX, verdict: 'pass' }
    await write({ ...mail, text: 'First', headers: { 'Message-ID': '<1@buyer.example>' } })
    await write({ ...mail, text: 'Second', headers: { References: '<1@buyer.example>' } })
    standIn.answer = { action: 'post' }
    await cron()
    const messages = await messagesOf((await latest()).conversation)
    expect(messages.map(({ text }) => text)).toEqual(['First', 'Second'])
  })

  it('does not post later what its writer has erased or disowned meanwhile', async () => {
    const standIn = reviewer(down)
    const { id, personal } = await start({ to: [BOB, CAT] })
    await write({ from: 'cat+x@agent.example', to: personal[CAT], verdict: 'pass', text: 'Quince' })
    await api('DELETE', `/people/${CAT}`)
    expect(await everythingStored()).not.toMatch(/quince|cat\+x/)

    await write({ from: WORK, to: personal[BOB] })
    await confirm()
    await confirm('/disown')
    standIn.answer = { action: 'post' }
    await cron()
    expect([(await latest()).reason, (await messagesOf(id)).length]).toEqual(['disowned', 1])
  })

  it('brings back no log entry of somebody who is erased while the sweep tries their mail', async () => {
    const standIn = reviewer(down)
    const conversation = await start()
    for (const _ of ['first', 'second']) await WAYS.mail(conversation)
    standIn.answer = async () => {
      expect((await api('DELETE', `/people/${BOB}`)).status).toBe(204)
      return Response.json({ action: 'post' })
    }
    await cron()
    expect(standIn.calls).toHaveLength(3)
    expect(await everythingStored()).not.toContain(BOB)
  })

  it('has its late no told to the writer', async () => {
    const standIn = reviewer(down)
    await WAYS.mail(await start())
    expect((await mailbox(BOB)).at(-1).text).toContain('waiting for a check')
    standIn.answer = { action: 'reject' }
    await skipAhead(HOUR + MINUTE)
    await cron()
    expect((await mailbox(BOB)).at(-1).text).toContain('not accepted')
  })
})

describe('a blocked person', () => {
  const block = (email, blocked = true) => api('PATCH', `/people/${email}`, { blocked })

  it.each([false, true])(
    'gets nothing in, whichever way, until unblocked (review: %s)',
    async (isReviewed) => {
      const standIn = isReviewed && reviewer({ action: 'post' })
      const { id, personal, shared, page } = await start()
      await api('PATCH', `/conversations/${id}/participants/${BOB}`, { aliases: [WORK] })
      await openInbox()
      await block(BOB)
      await block(STRANGER)
      const mails = [
        [BOB, personal[BOB], 'pass'],
        [BOB, shared, ''],
        [WORK, personal[BOB], 'fail'],
        [WORK, shared, 'pass'],
        [BOB, INBOX, 'pass'],
        [STRANGER, INBOX, ''],
        [STRANGER, personal[ANN], 'pass'],
      ]
      for (const [from, to, verdict] of mails)
        expect((await write({ from, to, verdict })).rejection).toBeDefined()
      expect((await inboundLog()).map(({ reason }) => reason)).toEqual(mails.map(() => 'blocked'))
      const answers = [
        await post(id, BOB, SCAM, { attachments: [file('a.txt', 'a')] }),
        await api('POST', '/conversations', { sender: BOB, to: ANN, text: SCAM }),
        await submit(page[BOB], { text: SCAM }),
        await api('POST', `/people/${BOB}/tokens`),
      ]
      expect(answers.map(({ status }) => status)).toEqual([403, 403, 403, 403])
      expect([await toAnn(), (await mailbox(BOB)).length, standIn.calls ?? []]).toEqual([[], 1, []])

      await block(BOB, false)
      await WAYS.mail({ personal })
      expect(await toAnn()).toEqual([SCAM])
    },
  )

  it('does not get in with mail that was waiting already', async () => {
    const standIn = reviewer(down)
    const conversation = await start()
    await WAYS.inbox()
    await write({ from: WORK, to: conversation.personal[BOB] })
    await block(BOB)
    const [asked, atInbox] = await inboundLog()
    expect((await api('POST', `/inbound/${atInbox.id}/release`)).status).toBe(403)
    expect((await api('POST', `/inbound/${asked.id}/release`, { as: BOB })).status).toBe(403)
    standIn.answer = { action: 'post' }
    await confirm()
    await cron()
    expect(await inboundLog()).toMatchObject([{ reason: 'blocked' }, { reason: 'blocked' }])
    expect(await query('select 1 from messages')).toHaveLength(1)
  })
})
