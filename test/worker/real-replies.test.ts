import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { readReply } from '../../src/mail/reply/index.ts'
import clientCases from '../fixtures/clients/cases.json'
import reportedCases from '../fixtures/reported/cases.json'
import { CLIENTS, LOCALES, quoted, wrap } from '../support/mail-clients.ts'
import { SETTINGS } from '../support/settings.ts'
import {
  ANN,
  addressIn,
  BOB,
  inboundLog,
  mailbox,
  messagesOf,
  post,
  replyTo,
  start,
  verdictHeader,
  write,
} from '../support/story.ts'
import { api, receive } from '../support/worker.ts'

const FILES = import.meta.glob('../fixtures/{clients,reported}/*.eml', {
  query: '?raw',
  import: 'default',
  eager: true,
})

const collapse = (text) => text.replace(/\s+/g, ' ').trim()
const lastMessage = async (id) => (await messagesOf(id)).at(-1)
const linkIn = ({ text }, path) => new RegExp(`https://\\S+/${path}/[\\w.]+`).exec(text)[0]

describe('replies that real clients wrote to the first release', () => {
  it.each(clientCases)(
    '$file',
    async ({ file, participant, author, sent, subject, typed, ...sample }) => {
      const sender = { email: ANN, name: author }
      const { id, personal } = await start({
        sender,
        to: participant,
        subject,
        text: sample.number > 1 ? 'Hello' : sent,
      })
      for (let number = 2; number <= sample.number; number++) {
        await post(
          id,
          number % 2 ? ANN : participant,
          number === sample.number ? sent : `Round ${number}`,
        )
      }
      const to = personal[participant]
      const raw = FILES[`../fixtures/clients/${file}`].replaceAll(sample.address, to)
      await receive({ from: participant, to, raw })

      const message = await lastMessage(id)
      expect(message).toMatchObject({ sender: participant, via: 'mail', quoted: null })
      expect(collapse(message.text.replace(/^>.*/gm, ''))).toBe(collapse(typed))
      const answered = message.text.match(/^>.*/gm) ?? []
      expect(answered.length > 0).toBe(sample.inline)
      for (const line of answered) expect(collapse(sent)).toContain(collapse(line.slice(1)))
      expect(message.attachments).toHaveLength(file.includes('picture') ? 1 : 0)
    },
  )
})

describe('mails of the kinds that people have reported', () => {
  it.each(reportedCases)(
    '$file',
    async ({ keep, drop, participant = 'buyer@buyer.test', ...sample }) => {
      const text = sample.sent ?? 'The bike is still for sale.'
      const { personal } = await start({
        sender: `Sam <${ANN}>`,
        to: participant,
        subject: 'Bike',
        text,
      })
      const [notification] = await mailbox(participant)
      if (sample.inbox) await api('POST', '/inboxes', { address: 'sales', participants: ANN })
      const to = sample.inbox ? 'sales@reply.example.com' : personal[participant]
      for (const file of [sample.before, sample.file].filter(Boolean)) {
        const raw = FILES[`../fixtures/reported/${file}`]
          .replaceAll('REPLY_ADDRESS', to)
          .replaceAll('PAGE_LINK', linkIn(notification, 'c'))
          .replaceAll('STOP_LINK', linkIn(notification, 'u'))
        const from = /^From:.*?([\w.+]+@[\w.]+)/m.exec(raw)[1]
        const verdict = sample.verified
          ? `Authentication-Results: ${verdictHeader(from, 'pass')}\r\n`
          : ''
        await receive({ from, to, raw: raw.startsWith('Authentication') ? raw : verdict + raw })
      }

      const [entry] = await inboundLog()
      expect(entry.status).toBe(sample.status ?? 'posted')
      if (sample.status) return
      const message = await lastMessage(entry.message.split('.')[0])
      const kept = collapse(
        sample.may_be_quoted ? `${message.text} ${message.quoted}` : message.text,
      )
      const told = collapse((await mailbox(ANN)).at(-1).text)
      for (const phrase of keep)
        for (const each of [kept, told]) expect(each).toContain(collapse(phrase))
      for (const phrase of drop) expect(collapse(message.text)).not.toContain(phrase)
      if (sample.files)
        expect(message.attachments.map(({ filename }) => filename)).toEqual(sample.files)
      if (sample.size) expect(message.attachments[0].size).toBe(sample.size)
      if (sample.unbroken) expect(message.text).toContain(sample.unbroken)
    },
  )
})

describe('our notification, rewrapped, quoted and edited', () => {
  const MESSAGE = `Hello Bob,

The bike is still for sale, and the price is 250 € or the nearest offer, which I think is fair.

It comes with:
- two keys
- a pump (日本製)

1. Photos: https://photos.example.org/albums/bike?view=grid&lang=de
2. Can you come on Saturday?

Thanks,
Ann`
  const REPLY = 'Saturday is fine.\n\nThanks,\nBob'
  const edit = fc.record({
    place: fc.nat(),
    kind: fc.constantFrom('before', 'after', 'instead', 'line'),
  })
  const layout = fc.record({
    width: fc.integer({ min: 16, max: 120 }),
    isMarked: fc.boolean(),
    hasIntro: fc.boolean(),
    isBelow: fc.boolean(),
    edits: fc.array(edit, { maxLength: 5 }),
  })

  function answer(notification, { width, isMarked, hasIntro, isBelow, edits }) {
    const typed = edits.map((_, at) => `zebra${'qwxyz'[at]}`)
    const parts = notification.text.trim().split(/(\s+)/)
    edits.forEach(({ place, kind }, at) => {
      const index = 2 * (place % Math.ceil(parts.length / 2))
      const [ours, word] = [parts[index], typed[at]]
      const instead = ours.includes('zebra') ? `${ours} ${word}` : word
      parts[index] = {
        before: `${word} ${ours}`,
        after: `${ours} ${word}`,
        instead,
        line: `${ours}\n${word}\n`,
      }[kind]
    })
    const body = wrap(parts.join(''), width)
    const intro = hasIntro
      ? `${wrap(LOCALES.English.attribution(notification.from), Math.max(width, 30))}\n`
      : ''
    const quote = intro + (isMarked ? quoted(body) : body)
    return { typed, text: isBelow ? `${quote}\n\n${REPLY}` : `${REPLY}\n\n${quote}` }
  }

  function check({ typed, text: body }, { text, quoted }) {
    if (typed.length === 0)
      expect({ text, quoted: quoted || null }, body).toEqual({ text: REPLY, quoted: null })
    expect(text, body).toContain(REPLY)
    for (const word of typed) expect(`${text} ${quoted}`, body).toContain(word)
  }

  it('loses no word, and leaves exactly the reply when nothing was edited', async () => {
    const { id } = await start({ text: MESSAGE })
    const [notification] = await mailbox(BOB)
    const { MAIL_DOMAIN: mailDomain, PUBLIC_URL: publicUrl, APP_NAME: appName } = SETTINGS
    const known = {
      mailDomain,
      publicUrl,
      appName,
      sent: [{ message: MESSAGE, mails: [notification.text] }],
    }
    const property = fc.property(layout, (each) => {
      const reply = answer(notification, each)
      check(reply, readReply({ text: reply.text }, known))
    })
    await fc.assert(property, { seed: 11, numRuns: 1000 })

    for (const each of await fc.sample(layout, { seed: 11, numRuns: 15 })) {
      const reply = answer(notification, each)
      await write(replyTo(notification, '', { text: reply.text }))
      check(reply, await lastMessage(id))
    }
  })

  it.each(Object.entries(CLIENTS))('leaves exactly the reply from %s', async (_, client) => {
    const signed = `${MESSAGE}\n\n> Is it blue?\nIt is.\n\n-- \nAnn Lee\nwww.example.org`
    const { id } = await start({ text: signed })
    const [notification] = await mailbox(BOB)
    const original = {
      ...notification,
      name: 'Ann via Market',
      address: addressIn(notification.from),
    }
    const { text, html } = client(REPLY, original, LOCALES.English)
    const headers = html ? { 'Content-Type': 'text/html; charset=utf-8' } : {}
    await write(replyTo(notification, '', { text: html ?? text, headers }))
    expect(await lastMessage(id)).toMatchObject({ text: REPLY, quoted: null })
  })

  it('is removed when it is an earlier one, or the writer’s own message', async () => {
    const { id, personal } = await start({ text: MESSAGE })
    const [first] = await mailbox(BOB)
    for (const text of ['Two', 'Three', 'Four']) await post(id, ANN, text)
    await write(replyTo(first, 'Is it blue?'))
    const text = `Any news?\n\n${LOCALES.English.attribution(`Bob <${BOB}>`)}\n> Is it blue?`
    await write({ from: BOB, to: personal[BOB], text })
    expect((await messagesOf(id)).slice(4)).toMatchObject([
      { text: 'Is it blue?', quoted: null },
      { text: 'Any news?', quoted: null },
    ])
  })

  it('does not show whether a guess at a hidden address is right', async () => {
    const { id } = await start({ text: `You can always write to me at ${ANN} about the bike.` })
    const [notification] = await mailbox(BOB)
    for (const guess of [ANN, 'wrong@seller.example']) {
      await write(
        replyTo(
          { ...notification, text: notification.text.replace('[address hidden]', guess) },
          'Hi',
        ),
      )
      expect(await lastMessage(id)).toMatchObject({
        text: 'Hi',
        quoted: expect.stringContaining(guess),
      })
    }
  })
})

describe('a reply with no body', () => {
  it.each([
    ['Re: Running late', 'Running late'],
    ['AW: Blue bike – sold?', 'Blue bike – sold?'],
    ['RE: [EXTERNAL] Re: Blue bike', undefined],
    ['(no subject)', undefined],
  ])('posts the subject %j only if it was changed', async (subject, text) => {
    const { id, personal } = await start()
    await write({ from: BOB, to: personal[BOB], subject, text: '' })
    expect((await messagesOf(id))[1]?.text).toBe(text)
  })
})

describe('a picture in the HTML', () => {
  /** The start of a PNG, which is all that is read. */
  const png = (width, height) => {
    const bytes = new Uint8Array(40)
    const words = [0x89504e47, 0x0d0a1a0a, 13, 0x49484452, width, height]
    for (const [at, word] of words.entries()) new DataView(bytes.buffer).setUint32(at * 4, word)
    return bytes.toBase64()
  }
  const IMG = '<img src="cid:p%401">'
  const QUOTE = `<p>Fine.</p><div>${LOCALES.English.attribution('Cy')}</div><blockquote>Old<br>${IMG}</blockquote>`

  it.each([
    ['a photo under a name', `<p>Look.</p><p>Bob<br>${IMG}</p>`, png(800, 600), 'posted'],
    [
      'a small screenshot after a sentence',
      `<p>Hi</p><p>It says:</p>${IMG}`,
      png(300, 40),
      'posted',
    ],
    ['a sticker on its own', IMG, png(32, 32), 'posted'],
    ['one that the reply and the quote both show', IMG + QUOTE, png(800, 600), 'posted'],
    ['one that nothing shows', '<p>Fine.</p>', png(16, 16), 'posted'],
    ['a tracking pixel', `<p>Fine.</p>${IMG}`, png(1, 1), 'dropped'],
    ['a logo under a name', `<p>Fine.</p><p>Bob<br>${IMG}</p>`, png(200, 60), 'dropped'],
    [
      'a banner in a signature',
      `Fine.<div class="gmail_signature">${IMG}</div>`,
      png(600, 200),
      'dropped',
    ],
    ['one that only the quote shows', QUOTE, png(800, 600), 'named'],
  ])('%s', async (_, html, content, fate) => {
    const { id, personal } = await start()
    const text = `--b\nContent-Type: text/html\n\n${html}\n--b\nContent-Type: image/png; name=p.png\nContent-ID: <p@1>\nContent-Transfer-Encoding: base64\n\n${content}\n--b--`
    await write({
      from: BOB,
      to: personal[BOB],
      text,
      headers: { 'Content-Type': 'multipart/related; boundary=b' },
    })
    const { attachments, omitted_attachments: omitted } = await lastMessage(id)
    expect([attachments.length, omitted.length]).toEqual([
      +(fate === 'posted'),
      +(fate === 'named'),
    ])
  })
})
