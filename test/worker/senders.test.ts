import { env } from 'cloudflare:workers'
import { describe, expect, it } from 'vitest'
import { dkimSigner } from '../support/dkim-signer.ts'
import { intercepted } from '../support/faults.ts'
import { outside } from '../support/stand-ins.ts'
import {
  ANN,
  addressIn,
  BOB,
  CAT,
  deliveriesOf,
  inboundLog,
  mailbox,
  messagesOf,
  mime,
  post,
  replyTo,
  STRANGER,
  start,
  verdictHeader,
  write,
} from '../support/story.ts'
import {
  api,
  configure,
  cron,
  drained,
  query,
  receive,
  request,
  skipAhead,
  until,
} from '../support/worker.ts'

const HOUR = 3_600_000
const ALIAS = 'bob@work.example'
const linkIn = (mail) => /https:\/\/talk\.example\.com\S+/.exec(mail.text)[0]

describe('who may post', () => {
  // Sent to, from, verdict, UNVERIFIED_SENDERS; then the status, the reason and who is credited.
  it.each([
    ['personal', BOB, 'pass', 'hold', 'posted', 'from-owner', BOB],
    ['personal', BOB, 'unknown', 'hold', 'posted', 'from-owner', BOB],
    ['personal', BOB, 'fail', 'accept', 'held', 'failed-authentication'],
    ['personal', ALIAS, 'unknown', 'hold', 'posted', 'from-owner', BOB],
    ['personal', ALIAS, 'fail', 'hold', 'held', 'failed-authentication'],
    ['personal', ANN, 'pass', 'hold', 'posted', 'from-participant', ANN],
    ['personal', ANN, 'unknown', 'hold', 'held', 'unverified-sender'],
    ['personal', ANN, 'unknown', 'accept', 'posted', 'from-participant', ANN],
    ['personal', STRANGER, 'pass', 'accept', 'held', 'unknown-sender'],
    ['personal', `${BOB}, ${ANN}`, 'unknown', 'accept', 'held', 'no-sender'],
    ['shared', BOB, 'pass', 'hold', 'posted', 'from-participant', BOB],
    ['shared', ALIAS, 'pass', 'hold', 'posted', 'from-participant', BOB],
    ['shared', BOB, 'unknown', 'hold', 'held', 'unverified-sender'],
    ['shared', BOB, 'fail', 'accept', 'held', 'failed-authentication'],
    ['shared', STRANGER, 'pass', 'accept', 'rejected', 'not-a-participant'],
    ['inbox', STRANGER, 'pass', 'hold', 'posted', 'new-conversation', STRANGER],
    ['inbox', STRANGER, 'unknown', 'hold', 'held', 'unverified-sender'],
    ['inbox', STRANGER, 'unknown', 'accept', 'posted', 'new-conversation', STRANGER],
    ['inbox', STRANGER, 'fail', 'accept', 'held', 'failed-authentication'],
  ])(
    'to %s, from %s, %s, with %s: %s',
    async (kind, from, verdict, setting, status, reason, sender?) => {
      configure({ UNVERIFIED_SENDERS: setting })
      const { id, personal, shared } = await start()
      await api('PATCH', `/conversations/${id}/participants/${BOB}`, { aliases: [ALIAS] })
      const inbox = (await api('POST', '/inboxes', { address: 'sales', participants: ANN })).body
        .email
      const to = { personal: personal[BOB], shared, inbox }[kind]

      const { rejection } = await write({ from, to, verdict })
      const [entry] = await inboundLog()
      expect(entry).toMatchObject({ status, reason, verdict, has_raw: true })
      expect(rejection !== undefined).toBe(status === 'rejected')
      const byMail = (await messagesOf(entry.conversation ?? id)).filter(
        ({ via }) => via === 'mail',
      )
      expect(byMail.map((message) => message.sender)).toEqual(sender ? [sender] : [])
    },
  )

  it('rejects unknown addresses, closed conversations and removed participants in the same words', async () => {
    const [open, closed] = [await start({ to: [BOB, CAT] }), await start()]
    await api('PATCH', `/conversations/${closed.id}`, { status: 'closed' })
    await api('DELETE', `/conversations/${open.id}/participants/${CAT}`)
    const cases = [
      [BOB, 'nobody@reply.example.com', 'unknown-address', false],
      [BOB, `${'a'.repeat(20)}@reply.example.com`, 'unknown-address', false],
      [BOB, `${open.id}.${'a'.repeat(20)}@reply.example.com`, 'unknown-address', false],
      [
        BOB,
        open.personal[BOB].replace('reply.example.com', 'other.example'),
        'unknown-address',
        false,
      ],
      [BOB, closed.personal[BOB], 'closed', true],
      [CAT, open.personal[CAT], 'removed-participant', true],
      [CAT, open.shared, 'removed-participant', true],
    ]
    const said = new Set()
    for (const [from, to, reason, has_raw] of cases) {
      said.add((await write({ from, to, verdict: 'pass' })).rejection)
      expect((await inboundLog()).find((entry) => entry.to === to)).toMatchObject({
        status: 'rejected',
        reason,
        has_raw,
      })
    }
    expect([...said]).toEqual([
      'This address does not accept this mail. The conversation may have ended.',
    ])
    expect(await query("select 1 from messages where via = 'mail'")).toEqual([])
  })
})

describe('sender checks', () => {
  const toShared = async (results, more = '') => {
    const { shared } = await start()
    await receive({
      from: BOB,
      to: shared,
      raw: `Authentication-Results: ${results}\r\n${more}${mime({ from: BOB, to: shared })}`,
    })
    return (await inboundLog())[0]
  }

  it("believes only the receiver's own topmost header", async () => {
    const forged = `Authentication-Results: ${verdictHeader(BOB, 'pass')}\r\n`
    expect((await toShared('mx.cloudflare.net; dkim=none; dmarc=none', forged)).status).toBe('held')
    expect((await toShared('mx.google.com; dkim=pass header.d=buyer.example')).status).toBe('held')
  })

  it('does not read dmarc=none as a failure', async () => {
    const results = `mx.cloudflare.net; spf=pass smtp.mailfrom=${BOB}; dmarc=none header.from=buyer.example`
    expect(await toShared(results)).toMatchObject({ status: 'posted', verdict: 'pass' })
  })

  it('verifies DKIM itself where no verdict came, and loses no mail while DNS is down', async () => {
    const { id, shared } = await start()
    const signer = await dkimSigner('buyer.example', { selector: 'outage' })
    outside.dns = { records: { [signer.name]: signer.record }, down: true }
    await receive({
      from: BOB,
      to: shared,
      raw: await signer.sign(mime({ from: BOB, to: shared })),
    })
    await cron()
    expect(await inboundLog()).toMatchObject([{ status: 'held', reason: 'dns-unavailable' }])

    outside.dns.down = false
    await cron()
    expect(await inboundLog()).toMatchObject([{ status: 'posted', verdict: 'pass' }])
    expect((await messagesOf(id))[1]).toMatchObject({ sender: BOB, text: 'Hello' })
  })
})

describe('held mail', () => {
  it('asks the owner once; their yes posts it and keeps the alias', async () => {
    const { id, personal } = await start()
    for (const text of ['From work', 'Me again'])
      await write({ from: ALIAS, to: personal[BOB], text })
    const questions = (await mailbox(BOB)).slice(1)
    expect(questions).toMatchObject([
      { subject: expect.stringContaining('Was this you?'), text: expect.stringContaining(ALIAS) },
    ])

    expect((await request(linkIn(questions[0]))).status).toBe(200)
    expect(await messagesOf(id)).toHaveLength(1)
    await request(linkIn(questions[0]), { method: 'POST' })
    await request(linkIn(questions[0]), { method: 'POST' })
    await write({ from: ALIAS, to: personal[BOB], text: 'Known now' })
    expect((await messagesOf(id)).slice(1).map(({ sender, text }) => [sender, text])).toEqual([
      [BOB, 'From work'],
      [BOB, 'Me again'],
      [BOB, 'Known now'],
    ])
    expect(JSON.stringify(await mailbox(ANN))).not.toContain(ALIAS)
  })

  it('asks again after an hour, and takes no reply to the question as a message', async () => {
    const { id, personal } = await start()
    await write({ from: STRANGER, to: personal[BOB] })
    const [, question] = await mailbox(BOB)
    expect(
      (await write({ from: BOB, to: addressIn(question.reply_to), text: 'Yes' })).rejection,
    ).toBeDefined()
    await skipAhead(HOUR + 1000)
    await write({ from: STRANGER, to: personal[BOB] })
    expect([(await mailbox(BOB)).length, (await messagesOf(id)).length]).toEqual([3, 1])
  })

  it('is released as its real sender, or as a participant, and only once', async () => {
    const { id, personal } = await start()
    const hold = async (text) => {
      await write(replyTo((await mailbox(BOB))[0], text, { from: CAT, to: personal[BOB] }))
      return `/inbound/${(await inboundLog('?status=held'))[0].id}/release`
    }
    const first = await hold('As Bob')
    expect((await api('POST', first, { as: STRANGER })).status).toBe(400)
    const key = { 'idempotency-key': 'release' }
    const racing = await Promise.all([1, 2].map(() => api('POST', first, { as: BOB }, key)))
    expect(racing.map(({ body }) => body)).toMatchObject(
      [1, 2].map(() => ({ number: 2, sender: BOB, text: 'As Bob' })),
    )
    expect((await api('POST', first, { as: BOB })).status).toBe(409)

    const { body } = await api('POST', await hold('As myself'))
    expect(body).toMatchObject({ id: `${id}.3`, sender: CAT, participants: [ANN, BOB, CAT] })
    expect(await inboundLog('?status=held')).toEqual([])
  })
})

describe('held copies and aliases', () => {
  it('keeps a held mail held when a rejected copy races it', async () => {
    const { personal, shared } = await start()
    await drained()
    const slowRejection = (_what, call, statements) =>
      statements.some(({ values }) => values?.includes('rejected'))
        ? scheduler.wait(100).then(call)
        : call()
    configure({ DB: intercepted(env.DB, slowRejection) })
    const raw = mime({ from: ALIAS, to: personal[BOB] })
    await Promise.all([personal[BOB], shared].map((to) => receive({ from: ALIAS, to, raw })))
    expect(await inboundLog()).toMatchObject([{ status: 'held', reason: 'unknown-sender' }])
  })

  it("does not let a claimed alias capture mail to another's personal address", async () => {
    const { id, personal } = await start()
    await write({ from: ALIAS, to: personal[ANN], text: 'Claimed by Ann' })
    await request(linkIn((await mailbox(ANN))[0]), { method: 'POST' })
    await write({ from: ALIAS, to: personal[BOB], text: 'Really Bob', verdict: 'pass' })
    expect((await inboundLog())[0]).toMatchObject({ status: 'held', reason: 'others-alias' })
    expect((await messagesOf(id)).map(({ text }) => text)).toEqual([
      'It is for sale.',
      'Claimed by Ann',
    ])
  })

  it('posts a confirmed mail that failed DMARC, and keeps no alias', async () => {
    const { id, personal } = await start()
    await write({ from: ALIAS, to: personal[BOB], verdict: 'fail' })
    await request(linkIn((await mailbox(BOB))[1]), { method: 'POST' })
    expect(await messagesOf(id)).toHaveLength(2)
    expect((await api('GET', `/conversations/${id}/participants/${BOB}`)).body.aliases).toEqual([])
  })
})

describe('machine mail and loops', () => {
  it.each([
    ['auto-reply', { 'Auto-Submitted': 'auto-replied' }],
    [
      'bounce',
      { From: 'MAILER-DAEMON@buyer.example', Subject: 'Undelivered Mail Returned to Sender' },
    ],
    [
      'receipt',
      { 'Content-Type': 'multipart/report; report-type=disposition-notification; boundary=x' },
    ],
    ['reaction', { 'Content-Disposition': 'reaction' }],
  ])(
    'ignores a %s, answers nothing, and rejects nothing even when closed',
    async (reason, headers) => {
      const { id, personal } = await start()
      await write({ from: BOB, to: personal[BOB], text: '👍', headers })
      await api('PATCH', `/conversations/${id}`, { status: 'closed' })
      expect(await write({ from: BOB, to: personal[BOB], text: '👍', headers })).toEqual({
        rejection: undefined,
      })
      expect(await inboundLog()).toMatchObject([1, 2].map(() => ({ status: 'ignored', reason })))
      await drained()
      expect(outside.mailApi.sent).toHaveLength(1)
    },
  )

  it('ignores our own mail coming back', async () => {
    const { personal } = await start()
    const [{ from, text, headers }] = await mailbox(BOB)
    await receive({ from: BOB, to: personal[BOB], raw: mime({ from, to: BOB, text, headers }) })
    expect(await inboundLog()).toMatchObject([{ status: 'ignored', reason: 'own-mail' }])
  })

  it('lets the application release an ignored mail that a person wrote', async () => {
    const { personal } = await start()
    await write({ from: BOB, to: personal[BOB], headers: { 'Auto-Submitted': 'auto-replied' } })
    const { body } = await api('POST', `/inbound/${(await inboundLog())[0].id}/release`)
    expect(body).toMatchObject({ sender: BOB, text: 'Hello' })
  })

  /** Everyone answers every mail that they get, with no telltale header, until no mail is left. */
  async function letThemLoop() {
    for (let answered = 0; answered < 500; answered++) {
      await drained()
      const mail = outside.mailApi.sent[answered]
      if (!mail) return
      await write(replyTo(mail, `Thanks, ticket ${answered} is open.`))
    }
  }

  it('stops two responders at the cap for a sender', async () => {
    const { id } = await start()
    await letThemLoop()
    expect(await messagesOf(id)).toHaveLength(1 + 2 * 20)
    expect(await inboundLog('?status=held')).toMatchObject([{ reason: 'rate-limited' }])

    expect((await post(id, BOB, 'The API is not capped')).status).toBe(201)
    await drained()
    await skipAhead(HOUR)
    await write(replyTo(outside.mailApi.sent.at(-1), 'An hour later'))
    expect((await messagesOf(id)).at(-1).text).toBe('An hour later')
  })

  it('stops many responders at the cap for a conversation', async () => {
    configure({ CONVERSATION_RATE_CAP: '6' })
    const { id } = await start({ to: [BOB, CAT, STRANGER] })
    await letThemLoop()
    expect(await messagesOf(id)).toHaveLength(1 + 6)
  })
})

describe('bounces and complaints', () => {
  const headersOf = (mail) =>
    Object.entries({ From: mail.from, To: mail.to, ...mail.headers })
      .map((header) => header.join(': '))
      .join('\n')

  const report = (to, type, fields, returned, more = {}) =>
    write({
      from: 'MAILER-DAEMON@mx.buyer.example',
      to,
      subject: 'Report',
      headers: { 'Content-Type': `multipart/report; report-type=${type}; boundary=r` },
      text: `--r\nContent-Type: text/plain\n\nAbout your mail.\n--r\nContent-Type: message/${type}\n\n${fields}\n\n--r\nContent-Type: text/rfc822-headers\n\n${returned}\n\n--r--`,
      ...more,
    })

  const bounce = (to, about, action, status, returned, more = {}) =>
    report(
      to,
      'delivery-status',
      `Reporting-MTA: dns; mx.buyer.example\n\nFinal-Recipient: rfc822; ${about}\nAction: ${action}\nStatus: ${status}`,
      returned,
      more,
    )

  const suppressed = async () => (await api('GET', '/suppressions')).body.suppressions

  it('stops mail to a dead address in every conversation, until the suppression is lifted', async () => {
    const [one, two] = [await start(), await start()]
    await bounce(one.personal[BOB], BOB, 'failed', '5.1.1', headersOf((await mailbox(BOB))[0]))
    expect(await suppressed()).toMatchObject([{ email: BOB, reason: 'bounced' }])
    expect(await deliveriesOf(one.id)).toMatchObject([{ recipient: BOB, status: 'bounced' }])

    expect((await post(two.id, ANN, 'Still there?')).body.notifications).toEqual([])
    expect(await deliveriesOf(two.id, 2)).toMatchObject([{ status: 'skipped' }])
    expect((await start()).messages[0].notifications).toEqual([])

    expect((await api('DELETE', `/suppressions?email=${BOB}`)).status).toBe(204)
    expect((await api('DELETE', `/suppressions/${BOB}`)).status).toBe(404)
    expect((await post(two.id, ANN, 'Back?')).body.notifications).toEqual([BOB])
    expect(await mailbox(BOB)).toHaveLength(3)
  })

  it.each([
    ['a delay', 'delayed', '4.4.1', 'sent'],
    ['a full mailbox', 'failed', '5.2.2', 'failed'],
  ])('does not suppress for %s', async (_name, action, code, status) => {
    const { id, personal } = await start()
    await bounce(personal[BOB], BOB, action, code, headersOf((await mailbox(BOB))[0]))
    expect([await suppressed(), await deliveriesOf(id)]).toMatchObject([[], [{ status }]])
  })

  it('suppresses after a complaint', async () => {
    const { personal } = await start()
    await report(
      personal[BOB],
      'feedback-report',
      'Feedback-Type: abuse\nVersion: 1',
      headersOf((await mailbox(BOB))[0]),
    )
    expect(await suppressed()).toMatchObject([{ email: BOB, reason: 'complained' }])
  })

  it('does not let a forged bounce silence somebody else', async () => {
    const { id, personal, shared } = await start()
    await post(id, BOB, 'Hi')
    const [[anns], [bobs]] = [await mailbox(ANN), await mailbox(BOB)]
    const guessed = `X-Conversations-Delivery: ${id}-1-2.${'a'.repeat(26)}`
    for (const to of [personal[ANN], shared]) {
      for (const returned of [headersOf(anns), guessed])
        await bounce(to, BOB, 'failed', '5.1.1', returned)
    }
    // Somebody whom Bob copied on a reply knows his personal address and the thread's ids.
    const forger = { from: 'mailer-daemon@elsewhere.example', verdict: 'pass' }
    await bounce(
      personal[BOB],
      BOB,
      'failed',
      '5.1.1',
      `From: ${bobs.from}\nMessage-ID: ${bobs.headers['Message-ID']}`,
      forger,
    )
    expect(await suppressed()).toEqual([])
    expect((await post(id, ANN, 'Still here')).body.notifications).toEqual([BOB])
  })

  it("believes the recipient's own server when it returns only a few headers", async () => {
    const { personal } = await start()
    await bounce(personal[BOB], BOB, 'failed', '5.1.1', `From: ${(await mailbox(BOB))[0].from}`, {
      verdict: 'pass',
    })
    expect(await suppressed()).toMatchObject([{ email: BOB }])
  })

  it('does not let such a report cancel a later mail that is still queued', async () => {
    const { id, personal } = await start()
    const [{ from }] = await mailbox(BOB)
    outside.mailApi.answer = () =>
      new Response(null, { status: 429, headers: { 'retry-after': '60' } })
    await post(id, ANN, 'Second')
    await until(async () => (await deliveriesOf(id, 2))[0].attempts > 0)
    await bounce(personal[BOB], BOB, 'failed', '5.2.2', `From: ${from}`, { verdict: 'pass' })
    expect([...(await deliveriesOf(id, 1)), ...(await deliveriesOf(id, 2))]).toMatchObject([
      { status: 'failed' },
      { status: 'queued' },
    ])
  })

  it('unsubscribes by POST only, and in one conversation', async () => {
    const [one, two] = [await start(), await start()]
    const link = (await mailbox(BOB))[0].headers['List-Unsubscribe'].slice(1, -1)
    await request(link)
    expect((await post(one.id, ANN, 'Two')).body.notifications).toEqual([BOB])
    await request(link, {
      method: 'POST',
      body: new URLSearchParams({ 'List-Unsubscribe': 'One-Click' }),
    })
    expect((await post(one.id, ANN, 'Three')).body.notifications).toEqual([])
    expect((await post(two.id, ANN, 'Two')).body.notifications).toEqual([BOB])
  })
})
