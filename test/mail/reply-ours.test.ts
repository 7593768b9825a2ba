import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { firstReleaseText } from '../../src/mail/reply/first-release.ts'
import { readReply } from '../../src/mail/reply/index.ts'
import { CLIENTS, LOCALES, quoted, UNLISTED_LOCALES, wrap } from '../support/mail-clients.ts'

const ADDRESS = 'reply+abcdefghij234567abcd.zyxwvutsrq765432zyxw@mail.example.com'
const MESSAGE = `Hello Bob,

Can you come on Friday?
Or would Saturday suit you better? The plan at https://example.org/plan?a=1&b=2 shows where we meet, and [address hidden] has the key.

    indented & <odd>
Which colour do you want?

Ann`
const REPLY = 'Friday is fine.\n\n- bring the key\n- 谢谢 👍\n\nBob'

const REPLY_MARKER = '— Write your reply above this line —'
const PAGE = 'https://app.example.net/orders/17'
const STOP = `https://talk.example.com/u/${'k3y'.repeat(20)}`
const EXTRAS = {
  omitted: [
    { filename: 'setup.exe', reason: 'files of that type are not allowed here for anyone' },
  ],
  files: ['film.mov (20 MB)'],
}

const extractReply = (body, known) => readReply(body, known).text
const escaped = (text: string) =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')

/** A mail of these paragraphs, where a pair is a link's label and target. */
function mailOf(paragraphs, preview = '') {
  const parts = paragraphs.filter(Boolean)
  const asHtml = (part) =>
    Array.isArray(part)
      ? `<p><a href="${part[1]}">${part[0]}</a></p>`
      : `<p>${escaped(part)
          .split('\n')
          .map((line) => `<div>${line || '<br>'}</div>`)
          .join('')}</p>`
  return {
    name: 'Ann via Acme',
    address: ADDRESS,
    subject: 'Plans',
    text: `${parts.map((part) => (Array.isArray(part) ? part.join(':\n') : part)).join('\n\n')}\n`,
    html: `<body><div style="display:none">${escaped(preview)}</div>${parts.map(asHtml).join('')}</body>`,
  }
}

/** As the first release wrote it. */
function notification(text = MESSAGE, { omitted = [], files = [] } = {}) {
  const line = text.replace(/\s+/g, ' ')
  return mailOf(
    [
      REPLY_MARKER,
      'Ann wrote:',
      text,
      ...omitted.map((file) => `Note from Acme: ${file.filename} was left out: ${file.reason}.`),
      ['View the whole conversation', PAGE],
      ...files.map((file) => [`Download ${file}`, 'https://talk.example.com/c/k3y/files/1']),
      ['Stop mail about this conversation', STOP],
    ],
    line.length > 140 ? `${line.slice(0, 140).replace(/ \S*$/, '')}…` : `${line}\u034f\u200c\u00a0`,
  )
}

/** In a wording that the reader has never seen, with the message first. */
const WELSH = [
  ['Gweld y sgwrs gyfan', PAGE],
  ['Atal negeseuon am y sgwrs hon', STOP],
]
const inWelsh = (...paragraphs: string[]) => mailOf([...paragraphs, ...WELSH])

const sent = (message: string, extras = { omitted: [], files: [] }) => ({
  message,
  mails: [
    inWelsh(message).text,
    firstReleaseText({ appName: 'Acme', author: 'Ann', text: message, ...extras }),
  ],
})

const known = (...messages) => ({
  mailDomain: 'mail.example.com',
  publicUrl: 'https://talk.example.com',
  appName: 'Acme',
  subject: 'Plans',
  sent: messages.map((each) => (typeof each === 'string' ? sent(each) : each)),
})

const KNOWN = known('An older message.', MESSAGE, 'Hello Bob,\n\nSomething else.\n\nAnn', 'Thanks')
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
    for (const original of [notification(), inWelsh(MESSAGE)]) {
      const wrong = Object.entries({ ...LOCALES, ...UNLISTED_LOCALES })
        .map(([language, locale]) => ({
          language,
          ...readReply(client(REPLY, original, locale), KNOWN),
        }))
        .filter(({ text, quoted }) => text !== REPLY || quoted)
      expect(wrong).toEqual([])
    }
  })

  test.each([
    ['has notes and file links', notification(MESSAGE, EXTRAS), known(sent(MESSAGE, EXTRAS))],
    ['is no longer among the latest', notification(), known('Hello Bob,\n\nAnother thing.')],
    ['is one word', notification('OK'), known('OK')],
    ['holds only files', notification('', EXTRAS), known(sent('', EXTRAS))],
    ['holds a quote itself', notification('> Tea?\n\nYes\n***\nA'), known('> Tea?\n\nYes\n***\nA')],
    ['imitates our footer', notification(IMITATION), known(IMITATION)],
    ['is one word, in other wording', inWelsh('OK'), known('OK')],
    ['holds several messages', inWelsh('An older message.', MESSAGE), KNOWN],
    [
      'is in a language that has changed since',
      mailOf([MESSAGE, ['Alles ansehen', PAGE], ['Keine Post mehr', STOP]]),
      KNOWN,
    ],
    [
      'has a name that has changed since',
      mailOf([REPLY_MARKER, 'Anna Lee wrote:', MESSAGE, ['View the whole conversation', PAGE]]),
      KNOWN,
    ],
  ])('leaves exactly the new text when it %s', (_, original, whatWeKnow) => {
    expect(extractReply(client(REPLY, original, English), whatWeKnow)).toBe(REPLY)
  })

  test('leaves exactly the new text when the privacy mode has changed', () => {
    const message = (padding: string, details: string[]) =>
      `${padding} call ${details[0]} or\n${details[1]}\nsee ${details[2]}\nAnn`
    for (let length = 50; length < 70; length++) {
      const padding = 'x'.repeat(length)
      const masked = message(padding, ['[phone hidden]', '[address hidden]', '[link hidden]'])
      const open = message(padding, ['+44 20 7946 0000', 'ann@example.com', 'example.com'])
      expect(extractReply(client(REPLY, notification(masked), English), known(open))).toBe(REPLY)
      expect(extractReply(client(REPLY, notification(open), English), known(masked))).toBe(REPLY)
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
    expect(reply).toMatch(/^> Can you come on Friday\?\n\nYes\n\n> +indented/)
    expect(reply).toMatch(/> Which colour do you want\?\nblue$/)
  })

  test('answers in a quote without marks are found, even one that is a word of the question', () => {
    const body = inOutlook('Hi', (text) => text.replace('Friday?\n', 'Friday?\nSaturday\n'))
    expect(extractReply(body, KNOWN)).toBe('Hi\n\n> Can you come on Friday?\nSaturday')
  })

  test.each([inOutlook, inThunderbird])('an answer on the line of its question stays', (client) => {
    const body = client('', (text) => text.replace('you want?', 'you want? Blue!'))
    expect(extractReply(body, KNOWN)).toMatch(/\n> Which colour do you want\?\nBlue!$/)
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
    expect(extractReply(inOutlook('', trim), KNOWN)).toMatch(/^> .*want\?\nRed$/s)
  })

  test('a line typed anywhere, in or out of the quote marks, is never lost', async () => {
    const client = fc.constantFrom(
      CLIENTS.Gmail,
      CLIENTS.Mutt,
      CLIENTS['Outlook web'],
      CLIENTS.Zoho,
    )
    const answer = fc.oneof(
      fc.lorem(),
      fc.constantFrom(
        'Friday',
        'no',
        '👍',
        '42',
        'Ann',
        '是',
        'Thanks',
        ':)',
        '?',
        'Saturday suit you',
        'An older message.',
        'https://example.org/other',
      ),
    )
    const property = fc.property(client, fc.nat(), answer, (quote, place, typed) => {
      const lines = quote('', notification(), English).text.split('\n')
      const first = lines.findIndex((line) => line.includes(REPLY_MARKER)) + 1
      lines.splice(first + (place % (lines.length - first)), 0, typed)
      const { text, quoted } = readReply({ text: lines.join('\n') }, KNOWN)
      expect(`${text}\n${quoted}`.split('\n'), lines.join('\n')).toContain(typed)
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

  test('answers are kept apart with the quote when the message is not known', () => {
    const body = inOutlook('Answers below.', (text) => text.replace('Friday?', 'Friday? Never.'))
    expect(readReply(body, known('Another')).quoted).toContain('Friday? Never.')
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
    expect(readReply(body, KNOWN)).toMatchObject({ text: 'Fine', quoted: banner.trim() })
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
      const body = { text: `Second\n\n${history}` }
      expect(readReply(body, KNOWN)).toMatchObject({
        text: 'Second',
        quoted: expect.stringContaining('First thought'),
      })
      expect(
        readReply(body, known(MESSAGE, { message: 'First thought', mails: [] })),
      ).toMatchObject({ text: 'Second', quoted: '' })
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

  test('an attribution in a form never seen is known by its date and its place', () => {
    const text = `Fine\n\nAr 4 Mai 2026, ysgrifennodd Ann:\n${notification().text.replace(/^/gm, '| ')}`
    expect(extractReply({ text }, KNOWN)).toBe('Fine')
  })

  test('one quoted line with no attribution is cut only if we sent it', () => {
    const text = 'Fine\n\n> An older message.'
    expect([extractReply({ text }, KNOWN), extractReply({ text }, known())]).toEqual(['Fine', text])
  })

  test('a copy with no attribution and no marks is still ours', () => {
    expect(extractReply({ text: `Fine\n\n${notification().text}` }, KNOWN)).toBe('Fine')
  })
})

describe('a writer’s own words that repeat ours', () => {
  const QUESTION =
    'Friday at ten at the station, or Saturday at noon by the old bridge?\nYes\nThanks'
  const SIGNED = 'Is it sold?\n\nBob Stone\nStone and Daughters, 1 Sample Street, Exampleton'
  const both = known(QUESTION, { message: SIGNED, mails: [] }, 'Yes')

  test.each([
    'Yes',
    'Thanks',
    'Friday at ten',
    'Saturday at noon by the old bridge',
    QUESTION,
    SIGNED,
  ])('stay above and below any quote: %j', (reply) => {
    for (const original of [notification(QUESTION), inWelsh(QUESTION)]) {
      for (const client of Object.values(CLIENTS)) {
        expect(extractReply(client(reply, original, English), both)).toBe(reply)
      }
      const below = `${CLIENTS['Outlook desktop']('', original, English).text}\n${reply}`
      expect(extractReply({ text: below }, both)).toBe(reply)
    }
    expect(extractReply({ text: reply }, both)).toBe(reply)
  })

  test.each([
    ['1.500', '15.00'],
    ['-5', '5'],
    ['5', '-5'],
  ])('a number changed from %s to %s stays', (sent, changed) => {
    const line = (number) => `The balance would then be ${number} euros in all.`
    const body = CLIENTS.Thunderbird('See below', notification(line(changed)), English)
    expect(extractReply(body, known(line(sent)))).toContain(line(changed))
  })

  test('a choice made by deleting words stays', () => {
    const body = CLIENTS.Thunderbird('', notification('Will you come? Yes'), English)
    expect(extractReply(body, known('Will you come? Yes / No'))).toBe('Will you come? Yes')
  })
})

describe('what clients make of our mail', () => {
  const intro = English.attribution(`Ann via Acme <${ADDRESS}>`)
  const [[view], [stop]] = WELSH
  const TRACKED = `https://click.example.net/ls?upn=${'aB3-2F'.repeat(20)}`

  test.each([
    [
      'lynx',
      `   [1]${view}\n\n   [2]${stop}\n\nReferences\n\n   Visible links\n   1. ${PAGE}\n   2. ${STOP}`,
    ],
    ['w3m', `[1]${view}\n\n[2]${stop}\n\nReferences:\n\n[1] ${PAGE}\n[2] ${STOP}`],
    ['html2text', `* * *\n\n[**${view}**](${PAGE})\n\n[${stop}][1]\n\n   [1]: ${STOP}`],
    [
      'Roundcube',
      `${view.toUpperCase()} [1]\n${stop} [2]\n\nLinks:\n------\n[1]\n${TRACKED}\n[2] ${TRACKED}`,
    ],
    ['click tracking', `${view}:\n${TRACKED.replace(/.{70}/g, '$&\n')}\n\n${stop} ( ${TRACKED} )`],
    [
      'broken links',
      `${view} <${PAGE.replace('/orders', '/\norders')}>\n${stop}\n${STOP.replace(/.{30}/g, '$&\n')}`,
    ],
  ])('%s', (_, footer) => {
    for (const quote of [quoted(`${MESSAGE}\n\n${footer}`), `${MESSAGE}\n\n${footer}`]) {
      expect(readReply({ text: `Fine\n\n${intro}\n${quote}` }, KNOWN)).toMatchObject({
        text: 'Fine',
        quoted: '',
      })
    }
  })

  test.each([
    ['自行车还在卖，三月刚刚保养过，刹车和轮胎都是新的。星期六你能来吗？', '保养过，', '真的吗'],
    ['จักรยานยังขายอยู่และเพิ่งซ่อมบำรุงเมื่อเดือนมีนาคมคุณมาวันเสาร์ได้ไหม', 'อยู่', 'จริงหรือ'],
    ['האופניים עדיין למכירה, והם טופלו בחודש מרץ. תוכל לבוא בשבת?', 'למכירה,', ' באמת'],
  ])('text in any script is found however it is broken: %s', (message, place, typed) => {
    const read = (text: string) => {
      const broken = text.replace(/.{1,9}/g, '\u200f$&\n')
      return readReply({ text: `OK\n\n${intro}\n${quoted(inWelsh(broken).text)}` }, known(message))
    }
    expect(read(message)).toMatchObject({ text: 'OK', quoted: '' })
    const { text } = read(message.replace(place, place + typed))
    expect(text.replace(/[\n\u200f]/g, '')).toContain(typed)
  })
})

describe('withheld texts', () => {
  const NOTE =
    'Between us, the lowest that I would take is 180.\nPIN 4711\nhttps://example.org/secret'
  const intro = English.attribution(`Ann via Acme <${ADDRESS}>`)
  const read = (text: string, subject = '') =>
    readReply({ text, subject }, { ...known(MESSAGE, NOTE), withheld: [NOTE] })

  test.each([
    ['above an inline answer', `${intro}\n${quoted(NOTE)}\nUnderstood\n${quoted(inWelsh().text)}`],
    [
      'with the answer on its line',
      `${intro}\n${quoted(inWelsh(NOTE.replace('180.', '180. Understood')).text)}`,
    ],
    ['with no frame', `${quoted(wrap(NOTE, 20))}\n\nUnderstood`],
    [
      'within another’s mail',
      `Understood\n\n${English.attribution('Cy <cy@example.org>')}\n${quoted(`${'Other words. '.repeat(30)}\n${NOTE}`)}`,
    ],
    ['in a forward', `Understood\n\nBegin forwarded message:\n\nFrom: Cy\n\nLook\n${NOTE}`],
    ['pasted with no marks', `Understood\n\n${NOTE}`],
  ])('are dropped %s', (_, body) => {
    const { text, quoted } = read(body)
    expect(text).toContain('Understood')
    expect(text + quoted).not.toMatch(/Between|lowest|180|4711|secret/)
  })

  test('leave a few of the same words to the writer', () => {
    expect(read('The lowest that I know').text).toBe('The lowest that I know')
  })
})
