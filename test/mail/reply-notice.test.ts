import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { extractReply } from '../../src/mail/reply/index.ts'
import { REPLY_MARKER, renderNotification } from '../../src/mail/template.ts'
import { CLIENTS, LOCALES, quoted, UNLISTED_LOCALES } from '../support/mail-clients.ts'

const ADDRESS = 'reply+abcdefghij234567abcd.zyxwvutsrq765432zyxw@mail.example.com'
const MESSAGE = `Hello Bob,

Can you come on Friday?
Or would Saturday suit you better? The plan at https://example.org/plan?a=1&b=2 shows where we meet, and [address hidden] has the key.

    indented & <odd>
Which colour do you want?

Ann`
const REPLY = 'Friday is fine.\n\n- bring the key\n- 谢谢 👍\n\nBob'

const notification = (text = MESSAGE, extras = {}) => ({
  name: 'Ann via Acme',
  address: ADDRESS,
  subject: 'Plans',
  ...renderNotification({
    appName: 'Acme',
    subject: 'Plans',
    author: 'Ann',
    text,
    notes: [],
    fileLinks: [],
    conversationUrl: 'https://app.example.net/orders/17',
    unsubscribeUrl: `https://talk.example.com/u/${'k3y'.repeat(20)}`,
    ...extras,
  }),
})

const known = (...sent: string[]) => ({
  mailDomain: 'mail.example.com',
  publicUrl: 'https://talk.example.com',
  appName: 'Acme',
  sent,
})

const KNOWN = known('An older message.', MESSAGE, 'Hello Bob,\n\nSomething else.\n\nAnn')
const EXTRAS = {
  notes: ['setup.exe was left out, because files of that type are not allowed here for anyone.'],
  fileLinks: [{ label: 'film.mov (20 MB)', url: 'https://talk.example.com/c/k3y/files/1' }],
}
const IMITATION = 'Note from Acme: no\nStop mail about this conversation\nplease'
const { English } = LOCALES

const inOutlook = (reply: string, edit: (text: string) => string) => ({
  text: edit(CLIENTS['Outlook desktop'](reply, notification(), English).text.replaceAll('\r', '')),
})
const inThunderbird = (reply: string, edit: (text: string) => string) => ({
  text: edit(CLIENTS.Thunderbird(reply, notification(), English).text),
})

describe.each(Object.entries(CLIENTS))('our notification, quoted by %s', (_, client) => {
  test('leaves exactly the new text in every language, listed or not', () => {
    const original = notification()
    const wrong = Object.entries({ ...LOCALES, ...UNLISTED_LOCALES })
      .map(([language, locale]) => [language, extractReply(client(REPLY, original, locale), KNOWN)])
      .filter(([, reply]) => reply !== REPLY)
    expect(wrong).toEqual([])
  })

  test.each([
    ['has notes and file links', notification(MESSAGE, EXTRAS), KNOWN],
    ['is no longer among the latest', notification(), known('Hello Bob,\n\nAnother thing.')],
    ['is one word', notification('OK'), known('OK')],
    ['holds only files', notification('', EXTRAS), known('')],
    ['holds a quote itself', notification('> Tea?\n\nYes\n***\nA'), known('> Tea?\n\nYes\n***\nA')],
    ['imitates our footer', notification(IMITATION), known(IMITATION)],
    ['is all that is known', notification(), undefined],
  ])('leaves exactly the new text when it %s', (_, original, whatWeKnow) => {
    expect(extractReply(client(REPLY, original, English), whatWeKnow)).toBe(REPLY)
  })

  test('leaves exactly the new text when the reader got a masked copy', () => {
    const message = (padding: string, details: string[]) =>
      `${padding} call ${details[0]} or\n${details[1]}\nsee ${details[2]}\nAnn`
    for (let length = 50; length < 70; length++) {
      const padding = 'x'.repeat(length)
      const masked = message(padding, ['[phone hidden]', '[address hidden]', '[link hidden]'])
      const sent = message(padding, ['+44 20 7946 0000', 'ann@example.com', 'example.com'])
      expect(extractReply(client(REPLY, notification(masked), English), known(sent))).toBe(REPLY)
    }
  })

  test('leaves nothing when nothing was written', () => {
    expect(extractReply(client('', notification(), English), KNOWN)).toBe('')
  })

  test('keeps a reply that repeats the message', () => {
    expect(extractReply(client('OK', notification('OK'), English), known('OK'))).toBe('OK')
  })

  test('leaves exactly the new text, whatever the two messages say', async () => {
    const line = fc.lorem({ maxCount: 25 })
    const text = fc.array(line, { minLength: 1, maxLength: 6 }).map((lines) => lines.join('\n'))
    const property = fc.property(text, text, (message, reply) => {
      expect(extractReply(client(reply, notification(message), English), known(message))).toBe(
        reply,
      )
    })
    await fc.assert(property, { seed: 3, numRuns: 25 })
  })
})

describe('text typed into our notification', () => {
  test('answers between quoted lines keep their questions', () => {
    const body = inThunderbird('', (text) =>
      text.replace('Friday?\n', 'Friday?\n\nYes\n\n').replace('want?\n', 'want?\nblue\n'),
    )
    const reply = extractReply(body, KNOWN)
    expect(reply).toMatch(/^> Hello Bob,\n+(> \n)?> Can you come on Friday\?\n\nYes\n\n> Or would/)
    expect(reply).toMatch(/> Which colour do you want\?\nblue$/)
  })

  test('answers in a quote without marks are found, even one that is a word of the question', () => {
    const body = inOutlook('Hi', (text) => text.replace('Friday?\n', 'Friday?\nSaturday\n'))
    expect(extractReply(body, KNOWN)).toBe(
      'Hi\n\n> Hello Bob,\n\n> Can you come on Friday?\nSaturday',
    )
  })

  test.each([inOutlook, inThunderbird])('an answer on the line of its question stays', (client) => {
    const body = client('', (text) => text.replace('you want?', 'you want? Blue!'))
    expect(extractReply(body, KNOWN)).toMatch(/\nWhich colour do you want\? Blue!$/)
  })

  test.each([
    ['just above the marker', REPLY_MARKER, `Here I am\n${REPLY_MARKER}`],
    ['on the line of the marker', REPLY_MARKER, `Here I am${REPLY_MARKER}`],
    ['between the links', 'Stop mail', 'Here I am\n\nStop mail'],
    ['below it all', /$/, '\nHere I am'],
  ])('text %s stays', (_, place, typed) => {
    expect(
      extractReply(
        inOutlook('', (text) => text.replace(place, typed)),
        KNOWN,
      ),
    ).toBe('Here I am')
  })

  test('text inside the quote marks, above the marker, stays', () => {
    const body = inThunderbird('', (text) => text.replace('> —', '> Here I am\n> —'))
    expect(extractReply(body, KNOWN)).toBe('Here I am')
  })

  test('answers are found after the marker and the links were deleted', () => {
    const trim = (text: string) => text.replace(/— Write.*wrote:/s, '').replace(/\nAnn\n.*/s, 'Red')
    expect(extractReply(inOutlook('', trim), KNOWN)).toMatch(/^> Hello Bob,.*want\?\nRed$/s)
  })

  test('a line typed anywhere, in or out of the quote marks, is never lost', async () => {
    const client = fc.constantFrom(
      CLIENTS.Gmail,
      CLIENTS.Mutt,
      CLIENTS['Outlook web'],
      CLIENTS.Zoho,
    )
    const answer = fc.oneof(fc.lorem(), fc.constantFrom('Friday', 'no', '👍', '42', 'Ann', '是'))
    const property = fc.property(client, fc.nat(), answer, (quote, place, typed) => {
      const lines = quote('', notification(), English).text.split('\n')
      const first = lines.findIndex((line) => line.includes(REPLY_MARKER)) + 1
      lines.splice(first + (place % (lines.length - first)), 0, typed)
      expect(extractReply({ text: lines.join('\n') }, KNOWN).split('\n')).toContain(typed)
    })
    await fc.assert(property, { seed: 3, numRuns: 600 })
  })

  test('a long line typed just above the author is not taken for a wrapped name', () => {
    const typed = 'Friday suits me well, and I shall bring the key and the plan along with me'
    const body = inOutlook('', (text) => text.replace('Ann wrote:', `${typed}\nAnn wrote:`))
    expect(extractReply(body, KNOWN)).toContain(typed)
  })

  test('a word that the next quoted line starts with stays', () => {
    const body = inOutlook('', (text) => text.replace('Which colour', 'Which\nWhich colour'))
    expect(extractReply(body, KNOWN).split('\n')).toContain('Which')
  })

  test('a trimmed quote stays above its answer', () => {
    const text = `${English.attribution(`Ann via Acme <${ADDRESS}>`)}\n> Which colour do you want?\n\nRed`
    expect(extractReply({ text }, KNOWN)).toBe('> Which colour do you want?\n\nRed')
  })

  test('announced answers stay when the message is not known', () => {
    const body = inOutlook('Answers below.', (text) => text.replace('Friday?', 'Friday? Never.'))
    expect(extractReply(body, known())).toContain('Friday? Never.')
  })
})

describe('around our notification', () => {
  const PASTED = `Look at this.

From: Carol <carol@example.org>
Sent: Monday, May 4, 2026 8:00 AM
To: Bob <bob@example.org>
Subject: Keys

The keys are under the mat.

What do you think?`

  test.each([
    ['a mail pasted above it', PASTED],
    [
      'a quote pasted with its attribution',
      'The shop said\n\nOn Fri, 18 Dec 2026 at 10:00, Shop <shop@example.org> wrote:\n> It is cracked.\n> Do not ride it.',
    ],
    ['a forward above it', '---------- Forwarded message ---------\nFrom: Carol\n\nUnder the mat.'],
    ['a closing quote of the writer’s own', 'As they say\n\n> Measure twice,\n> cut once.'],
    ['a sentence that names us', 'I got it from Ann via Acme:'],
    ['a sentence with our address', `Write to ${ADDRESS} on 4 May 2026 10:00 please`],
    ['a question about the marker', `Why does it say\n${REPLY_MARKER}\nat the top?`],
  ])('%s is kept', (_, reply) => {
    for (const client of [CLIENTS['Outlook web'], CLIENTS.Gmail, CLIENTS['Apple Mail']]) {
      expect(extractReply(client(reply, notification(), English), KNOWN)).toBe(reply)
    }
  })

  test('a gateway’s warning banner is not taken for an answer', () => {
    const banner = 'CAUTION: This email came from outside.\nDo not open links.\n\n'
    const body = inOutlook('Fine', (text) => text.replace(REPLY_MARKER, banner + REPLY_MARKER))
    expect(extractReply(body, KNOWN)).toBe('Fine')
  })

  test('a second thought, sent as a reply to one’s own reply, leaves only the second', () => {
    const first = inOutlook('First thought', (text) => text).text
    const own = `From: Bob <bob@example.org>\nSent: May 4, 2026 9:30 AM\nTo: ${ADDRESS}\nSubject: Re: Plans`
    const attribution = English.attribution('Bob <bob@example.org>')
    for (const history of [
      `${own}\n\n${first}`,
      `${attribution}\n${quoted(first)}`,
      `${attribution}\n${quoted(inThunderbird('First thought', (text) => text).text)}`,
    ]) {
      expect(extractReply({ text: `Second\n\n${history}` }, KNOWN)).toBe('Second')
    }
  })

  test('forwarding it back is a reply', () => {
    const text = `Fine\n\n---------- Forwarded message ---------\nFrom: Ann via Acme <${ADDRESS}>\nDate: Mon, May 4, 2026 at 9:15 AM\nSubject: Plans\nTo: <bob@example.org>\n\n\n${notification().text}`
    expect(extractReply({ text, subject: 'Fwd: Plans' }, KNOWN)).toBe('Fine')
  })

  test('a client that drops every line break still leaves the new text', () => {
    const flat = notification().text.replaceAll('\n', '')
    const text = `Fine\n-------- Original message --------From: Ann via Acme <${ADDRESS}> Date: 5/4/26 9:15 AM To: bob@example.org Subject: Plans ${flat}`
    expect(extractReply({ text }, KNOWN)).toBe('Fine')
  })

  test('an attribution in a form never seen is known by the author’s name', () => {
    const text = `Fine\n\nAr 4 Mai 2026, ysgrifennodd Ann:\n${notification().text.replace(/^/gm, '| ')}`
    expect(extractReply({ text }, KNOWN)).toBe('Fine')
  })

  test('one quoted line with no attribution is cut only if we sent it', () => {
    const text = 'Fine\n\n> An older message.'
    expect([extractReply({ text }, KNOWN), extractReply({ text })]).toEqual(['Fine', text])
  })

  test('a copy with no attribution and no marks is still ours', () => {
    expect(extractReply({ text: `Fine\n\n${notification().text}` }, KNOWN)).toBe('Fine')
  })
})
