import { env } from 'cloudflare:workers'
import PostalMime from 'postal-mime'
import { describe, expect, it } from 'vitest'
import { failing } from '../support/faults.ts'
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
  start,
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
  storedKeys,
} from '../support/worker.ts'

const DAY = 86_400_000
const textsOf = async (id) => (await messagesOf(id)).map(({ text }) => text)

describe('a reply by mail', () => {
  it('joins the thread without its quote, and the other participant is told', async () => {
    const { id, personal, page } = await start()
    const [notice] = await mailbox(BOB)
    expect(notice).toMatchObject({
      from: `"Ann via Market" <${personal[BOB]}>`,
      reply_to: `"Ann via Market" <${personal[BOB]}>`,
      subject: 'Blue bike',
    })
    expect(/https:\/\/talk\.example\.com\S+/.exec(notice.text)[0]).toBe(page[BOB])
    expect(notice.headers).toMatchObject({
      'Auto-Submitted': 'auto-generated',
      'X-Auto-Response-Suppress': 'All',
      'X-MS-Reactions': 'disallow',
      'List-Unsubscribe-Post': 'List-Unsubscribe=One-Click',
    })

    expect(await write(replyTo(notice, 'Would you take €80?'))).toEqual({ rejection: undefined })
    expect((await messagesOf(id))[1]).toMatchObject({
      sender: BOB,
      text: 'Would you take €80?',
      via: 'mail',
      notifications: [ANN],
    })
    const [answer] = await mailbox(ANN)
    expect(answer).toMatchObject({
      from: `"Participant 2 via Market" <${personal[ANN]}>`,
      subject: 'Re: Blue bike',
    })
    expect(JSON.stringify(answer)).not.toContain(BOB)
    expect(JSON.stringify(notice)).not.toContain(ANN)
    expect(await (await request(page[ANN])).text()).toContain('Would you take €80?')
  })

  it('is logged with its raw copy, until the retention ends', async () => {
    const { id, personal } = await start()
    const raw = mime({ from: BOB, to: personal[BOB] })
    await receive({ from: BOB, to: personal[BOB], raw })
    const [entry] = await inboundLog(`?conversation=${id}&status=posted`)
    expect(entry).toMatchObject({
      from: BOB,
      reason: 'from-owner',
      verdict: 'unknown',
      message: `${id}.2`,
    })
    expect((await api('GET', `/inbound/${entry.id}`)).body).toEqual(entry)
    expect((await api('GET', `/inbound/${entry.id}/raw`)).text).toBe(raw)
    expect(await inboundLog('?status=held')).toEqual([])

    await drained()
    await skipAhead(29 * DAY)
    await cron()
    expect(await storedKeys()).toHaveLength(1)
    await skipAhead(2 * DAY)
    await cron()
    expect([await inboundLog(), await storedKeys()]).toEqual([[], []])
    await receive({ from: BOB, to: personal[BOB], raw })
    expect(await textsOf(id)).toEqual(['It is for sale.', 'Hello'])
  })

  it('is cut and flagged past 256 KiB, between words, with its raw copy whole', async () => {
    const { id, personal } = await start()
    await write({ from: BOB, to: personal[BOB], text: 'wörd wörd wörd wörd\n'.repeat(30_000) })
    const [, { text, truncated }] = await messagesOf(id)
    expect([truncated, text.endsWith('wörd')]).toEqual([true, true])
    expect(new TextEncoder().encode(text).length).toBeCloseTo(256 * 1024, -2)
    expect((await inboundLog())[0].size).toBeGreaterThan(700_000)
    expect((await mailbox(ANN))[0].text).toContain('the limit is 256 KiB')
  })

  it('is flagged when its HTML is too long to read to the end, however few its words', async () => {
    const { id, personal } = await start()
    const text = `<p>First</p>${'<span style="color:red"></span>\n'.repeat(70_000)}<p>Last</p>`
    await write({ from: BOB, to: personal[BOB], text, headers: { 'Content-Type': 'text/html' } })
    expect((await messagesOf(id))[1]).toMatchObject({ text: 'First', truncated: true })
  })

  it('is rejected past 25 MiB, naming the limit', async () => {
    const { personal } = await start()
    const { rejection } = await write({
      from: BOB,
      to: personal[BOB],
      text: 'x'.repeat(25 * 2 ** 20),
    })
    expect(rejection).toContain('25 MiB')
    expect(await inboundLog()).toMatchObject([{ reason: 'too-large' }])
  })

  it('is never posted as a blank, and never vanishes', async () => {
    const { id, personal } = await start()
    await write(replyTo((await mailbox(BOB))[0], ''))
    const encrypted = {
      'Content-Type': 'application/pkcs7-mime; smime-type=enveloped-data; name=smime.p7m',
    }
    await write({
      from: BOB,
      to: personal[BOB],
      text: 'MIAGCSqGSIb3DQEHA6CAMIACAQAx',
      headers: encrypted,
    })
    expect(await messagesOf(id)).toHaveLength(1)
    expect(await inboundLog()).toMatchObject([
      { status: 'held', reason: 'unreadable', has_raw: true },
      { status: 'ignored', reason: 'empty', has_raw: true },
    ])
  })

  it.each(['DB', 'FILES'])(
    'throws while %s is down, and posts once when it is sent again',
    async (binding) => {
      const { id, personal } = await start()
      await drained()
      const mail = { from: BOB, to: personal[BOB], raw: mime({ from: BOB, to: personal[BOB] }) }
      const working = env[binding]
      configure({ [binding]: failing(working, () => 'before') })
      await expect(receive(mail)).rejects.toThrow('Network connection lost')
      configure({ [binding]: working })
      await receive(mail)
      expect(await textsOf(id)).toEqual(['It is for sale.', 'Hello'])
    },
  )
})

describe('routing', () => {
  it('goes by the envelope in any letter case, not by To or Subject', async () => {
    const [one, two] = [await start(), await start()]
    const raw = mime({ from: `Bob <${BOB.toUpperCase()}>`, to: two.personal[BOB] })
    await receive({ from: BOB, to: one.personal[BOB].toUpperCase(), raw })
    expect([(await textsOf(one.id)).length, (await textsOf(two.id)).length]).toEqual([2, 1])
  })

  it('keeps addresses within 64 characters, and those mailed before a prefix was set working', async () => {
    const before = await start()
    configure({ REPLY_PREFIX: 'the-longest-allowed-22+' })
    const after = await start()
    expect(after.personal[BOB].split('@')[0]).toHaveLength(64)
    for (const { id, personal } of [before, after]) {
      await write({ from: BOB, to: personal[BOB] })
      expect(await textsOf(id)).toHaveLength(2)
    }
  })

  it('finds a lost token anywhere in References, folded or not', async () => {
    configure({ REPLY_PREFIX: 'reply+' })
    const { id, shared } = await start()
    const [notice] = await mailbox(BOB)
    // The provider replaced Message-ID, and a mail outside the system came in between.
    const headers = {
      'In-Reply-To': '\n <outside@client.example>',
      References: `${notice.headers.References}\n <replaced@provider.example>\n <outside@client.example>`,
    }
    await write(replyTo(notice, 'Plus dropped', { to: 'reply@reply.example.com', headers }))
    await write(replyTo(notice, 'Token dropped', { to: shared, headers }))
    expect((await textsOf(id)).slice(1)).toEqual(['Plus dropped', 'Token dropped'])
  })

  it('does not let the headers of a forwarded notification authorise a post', async () => {
    const { id, shared } = await start()
    const { rejection } = await write(
      replyTo((await mailbox(BOB))[0], 'Internal note', { from: CAT, to: shared }),
    )
    expect(rejection).toBeDefined()
    expect(await textsOf(id)).toHaveLength(1)
  })

  it('threads on the first id and the latest few, however long the conversation', async () => {
    const { id } = await start()
    for (let n = 0; n < 9; n++) await post(id, ANN, `More ${n}`)
    const mails = (await mailbox(BOB)).map(({ headers }) => headers)
    expect(mails[9]['In-Reply-To']).toBe(mails[8]['Message-ID'])
    expect(mails[9].References.split(' ')).toEqual([
      mails[0].References,
      ...[6, 7, 8].map((n) => mails[n]['Message-ID']),
    ])
  })
})

describe('repeats', () => {
  it('posts the same mail once: again, racing, with another Received line, or at another address', async () => {
    const { id, personal, shared } = await start()
    const raw = mime({ from: BOB, to: personal[BOB], files: [file('a.bin', 'A')] })
    const send = (to, text) => receive({ from: BOB, to, raw: text })
    await Promise.all([send(personal[BOB], raw), send(personal[BOB], raw)])
    await send(
      personal[BOB],
      `Received: from relay.example by mx.example; Sat, 14 Mar 2026\r\n${raw}`,
    )
    expect(await send(shared, raw.replaceAll('\r\n', '\n'))).toEqual({ rejection: undefined })
    expect(await textsOf(id)).toHaveLength(2)
    expect(await mailbox(ANN)).toHaveLength(1)
    expect([(await inboundLog()).length, (await storedKeys()).length]).toEqual([1, 2])
  })

  it('posts a mail whose held copy came first', async () => {
    const { id, personal } = await start()
    const raw = mime({ from: BOB, to: personal[BOB] })
    await receive({ from: BOB, to: personal[ANN], raw })
    await receive({ from: BOB, to: personal[BOB], raw })
    expect(await textsOf(id)).toHaveLength(2)
    expect(await inboundLog()).toMatchObject([{ status: 'posted' }])
  })

  it.each([['<same@client.example>'], [undefined]])(
    'tells apart mails whose Message-ID is %s',
    async (messageId) => {
      const { id, personal } = await start()
      const send = (text, files = []) =>
        write({ from: BOB, to: personal[BOB], text, files, headers: { 'Message-ID': messageId } })
      for (const text of ['👍', '👎', '👍']) await send(text)
      for (const content of ['A', 'B']) await send('Photo', [file('image.jpg', content)])
      expect((await textsOf(id)).slice(1)).toEqual(['👍', '👎', 'Photo', 'Photo'])
    },
  )

  it('posts one mail to two conversations in both', async () => {
    const both = [await start(), await start()]
    const raw = mime({ from: BOB, to: both.map(({ personal }) => personal[BOB]).join(', ') })
    for (const { personal } of both) await receive({ from: BOB, to: personal[BOB], raw })
    expect(await query('select 1 from messages where number = 2')).toHaveLength(2)
  })
})

describe('the local provider', () => {
  it('keeps MIME in which line breaks and markup stay text, and no line is too long', async () => {
    configure({ MAIL_PROVIDER: 'local' })
    const text = `<script>alert(1)</script>\r\nBcc: x@evil.example\n${'é'.repeat(3000)}`
    const subject = `<b>Bike</b>\r\nBcc: x@evil.example ${'ü'.repeat(300)}`
    await start({
      sender: { email: ANN, name: '<i>Ann</i>"\r\nCc: x@evil.example' },
      subject,
      text,
    })
    await drained()
    const [kept] = (await api('GET', `/mailbox?to=${BOB}`)).body.mailbox
    const raw = await api('GET', `/mailbox/${kept.id}/raw`)
    const mail = await PostalMime.parse(raw.bytes)

    expect(Math.max(...raw.text.split('\r\n').map((line) => line.length))).toBeLessThanOrEqual(998)
    expect([mail.bcc, mail.cc]).toEqual([undefined, undefined])
    expect(mail.subject).toBe(subject.replace('\r\n', ' '))
    expect(mail.from.name).toBe('<i>Ann</i>" Cc: x@evil.example via Market')
    expect(mail.text.replaceAll('\r\n', '\n')).toContain(text.replace('\r\n', '\n'))
    expect(mail.html).not.toMatch(/<(script|b|i)>/)
  })
})

it('keeps foreign history out of the text when it comes a second time', async () => {
  const { id, personal } = await start()
  const history = 'On Mon, 5 Jan 2026 at 09:00, Cat wrote:\n> Is the other one sold?'
  for (const words of ['First', 'Second'])
    await write({ from: BOB, to: personal[BOB], text: `${words}\n\n${history}` })
  expect((await messagesOf(id)).slice(1)).toMatchObject([
    { text: 'First', quoted: history },
    { text: 'Second' },
  ])
})
