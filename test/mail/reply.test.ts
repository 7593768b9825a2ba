import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { plainBody, readReply } from '../../src/mail/reply/index.ts'
import { CLIENTS, LOCALES } from '../support/mail-clients.ts'

const extractReply = (body, known?) => readReply(body, known).text
const reply = (text: string) => extractReply({ text })

const ON = 'On Mon, 4 May 2026 at 09:15, Ann Lee <ann@example.com> wrote:'
const HEADERS = 'From: Ann <ann@example.com>\nSent: 4 May 2026 09:15\nTo: Bob\nSubject: Plans'
const KNOWN = {
  mailDomain: 'mail.example.com',
  publicUrl: 'https://talk.example.com',
  appName: 'Acme',
  sent: [
    { message: 'Old text', mails: ['Ann wrote:\n\nOld text\n\nStop mail about this conversation'] },
  ],
}

describe('with nothing known about the earlier mail', () => {
  const original = {
    name: 'Ann Lee-Castellanos',
    address: 'ann.lee.castellanos@example.com',
    subject: 'Plans',
    text: 'Old text.\n\nMore of it.\n',
    html: '<p>Old text.</p><p>More of it.</p>',
  }
  const repliesAbove = Object.entries(CLIENTS).filter(([name]) => !/below|Mutt|Zoho/.test(name))

  test.each(repliesAbove)('a reply from %s is read in every language', (_, client) => {
    const wrong = Object.entries(LOCALES)
      .map(([language, locale]) => [
        language,
        extractReply(client('Yes.\n\nBob', original, locale)),
      ])
      .filter(([, text]) => text !== 'Yes.\n\nBob')
    expect(wrong).toEqual([])
  })

  test.each([
    'Ann Lee <ann@example.com> writes:\n\n> Old',
    'Ann wrote:\n> Old',
    'Quoting Ann Lee <ann@example.com>:\n\n> Old',
    'Zitat von Ann Lee <ann@example.com>:\n\n> Old',
    '* Ann Lee <ann@example.com> [2026-05-04 09:15]:\n> Old',
    'On Mon, May 04, 2026 at 09:15:02AM +0200, Ann Lee wrote:\n> Old',
    'On Monday, May 4, 2026, Ann Lee <ann@example.com> wrote:\n\nOld',
    'On 5/4/26, 9:15 AM, "Ann Lee" <ann@example.com> wrote:\n\n    Old',
    'On May 4, 2026, 9:15 AM +0200, Ann Lee <ann@example.com>, wrote:\n> Old',
    'On Mon, May 4, 2026 at 9:15 AM Ann from the Shop with the Long Name\n<ann@example.com> wrote:\n> Old',
    'On Mon, May 4, 2026 at 9:15 AM Ann Lee <ann@example.com\n<mailto:ann@example.com>> wrote:\n\n> Old',
    'On Mon, 4 May 2026 at 09:15, Ann<ann@example.com> wrote:   Old text runs on',
    'In a message dated 5/4/2026 9:15:02 A.M. Eastern Daylight Time,\nann@example.com writes:\n\nOld',
    'Ann Lee <ann@example.com> wrote on 05/04/2026 09:15:02 AM:\n\n> Old',
    'May 4, 2026, 09:15 by ann@example.com:\n\n> Old',
    '>>> Ann Lee <ann@example.com> 5/4/2026 9:15 AM >>>\nOld',
    '---- On Mon, 04 May 2026 09:15:02 +0200 Ann <ann@example.com> wrote ---\n\nOld',
    '---- Ann Lee wrote ----\n\n>Old\n>text',
    'Ann Lee <ann@example.com> hat am 04.05.2026 09:15 CEST geschrieben:\n\nOld',
    'Am 04.05.26 um 09:15 schrieb Ann Lee:\n> Old',
    'Gesendet: Montag, 04. Mai 2026 um 09:15 Uhr\nVon: "Ann" <ann@example.com>\nAn: Bob\nBetreff: Plan\nOld',
    'Le 4 mai 2026 à 9h15, Ann a écrit :\n\nOld',
    'Il 04/05/26 09:15, Ann Lee ha scritto:\n> Old',
    'W dniu 4.05.2026 o 09:15, Ann Lee pisze:\n> Old',
    '04.05.2026 9:15, Ann Lee пишет:\n> Old',
    '2026/05/04 9:15、Ann Lee <ann@example.com>のメール:\n\nOld',
    '在 2026-05-04 09:15:02，"Ann" <ann@example.com> 写道：\n\nOld',
    'At 2026-05-04 09:15:02, "Ann" <ann@example.com> wrote:\n>Old',
    '------------------ 原始邮件 ------------------\n发件人: "Ann"<ann@example.com>;\n\nOld',
    '---- Replied Message ----\n| From | Ann<ann@example.com> |\n\nOld',
    '-----Original Message-----\nFrom: "Ann"<ann@example.com>\n\nOld',
    '  Original Message  \nFrom: Ann\nSent: Monday, May 4, 2026 9:15 AM\nTo: Bob\nSubject: Plans\n\nOld',
    'From: Ann <ann@example.com>\n\nSent: 4 May 2026 09:15\n\nTo: Bob\n\nSubject: Plans\n\nOld',
    'From: Ann <ann@example.com>\nTo: a@example.com,\n b@example.com,\n c@example.com\nDate: 4 May 2026\n\nOld',
    'From:   Ann Lee/Sales/Example\nTo:     Bob\nDate:   05/04/2026 09:15 AM\nSubject:        Plans\n\nOld',
    'From: Ann <ann@example.com> Sent: Monday, May 4, 2026 9:15 AM To: Bob Subject: Plans\n\nOld',
    `${'_'.repeat(32)}\nOddi wrth: Ann <ann@example.com>\nAnfonwyd: 4 Mai 2026 09:15\nAt: Bob\nPwnc: X\n\nOld`,
    `${ON}\n> a line that is long enough to be wrapped again by a server on its\nway\n> and more`,
  ])('history is kept apart: %j', (history) => {
    expect(reply(`Yes :(\n\n${history}`)).toBe('Yes :(')
    expect(reply(`Yes :(\n${history}`)).toBe('Yes :(')
    expect(readReply({ text: `Yes\n\n${history}` }).quoted).toMatch(/Old|and more/)
  })

  test('a Danish Outlook header block is cut', () => {
    const block = 'Fra: Ann\nSendt: 4. maj 2026 09:15\nTil: Bob\nEmne: Planer'
    expect(reply(`Ja tak\n\n${block}\n\nGammel tekst`)).toBe('Ja tak')
  })

  test.each([
    'On 5 May it suits me',
    'See you on 12 May 2026 at 10:00',
    'Bob Stone <bob@example.org>',
    '-- Bob --',
    '__Thanks__',
    'Date: tomorrow',
    'Subject: none',
  ])('the last line of a reply is not taken for part of what follows: %j', (last) => {
    for (const history of [`${ON}\n> Old`, 'Ann wrote:\n> Old', `\n${HEADERS}\n\nOld`]) {
      expect(reply(`Hello\n${last}\n${history}`)).toBe(`Hello\n${last}`)
    }
  })

  test('text that a client ran into the attribution stays', () => {
    expect(reply(`Sounds good!${ON}\n> Old`)).toBe('Sounds good!')
    expect(reply(`Thanks ${ON}\n\nOld`)).toBe('Thanks')
  })

  test('inline answers keep the lines that they answer', () => {
    const answers = '> Tea?\nyes\n> Milk?\n\nno'
    expect(reply(`Hi,\n\n${ON}\n${answers}\n\n> Bye,\n> Ann`)).toBe(`Hi,\n\n${answers}`)
  })

  test('text below a quote stays', () => {
    expect(reply(`Yes\n\n${ON}\n> Old\n\n-- \nBob`)).toBe('Yes\n\n-- \nBob')
    expect(reply(`Yes\n\n${ON}\n${'> Old\n'.repeat(20)}\nPS: soon`)).toBe('Yes\n\nPS: soon')
  })

  test('only a quote leaves nothing', () => {
    expect(reply(`${ON}\n> Old`)).toBe('')
  })

  test('the HTML settles where an unmarked quote ends', () => {
    const html = `Yes<br><br>${ON}<blockquote>Old</blockquote>And below`
    expect(extractReply({ text: `Yes\n\n${ON}\nOld\nAnd below`, html })).toMatch(
      /^Yes.*And below$/s,
    )
  })

  test('an Outlook forward is known by its subject', () => {
    const text = `FYI\n\n${HEADERS}\n\nThe offer.`
    expect(extractReply({ text, subject: 'FW: Plans' })).toBe(text)
    expect(extractReply({ text, subject: '[EXTERNAL] EXT: WG: Plans' })).toBe(text)
    expect(extractReply({ text, subject: 'RE: FW: Plans' })).toBe('FYI')
  })
})

describe('device lines', () => {
  test.each([
    'Sent from my Samsung Galaxy smartphone.',
    'Sent from my T-Mobile 5G Device\nGet Outlook for Android<https://example.net/a>',
    'Sent from Yahoo Mail on Android',
    'Sent from the all new AOL app for iOS',
    'Sent via the Samsung Galaxy S24, an AT&T 5G smartphone',
    'Sent from Mail<https://example.net/a> for Windows',
    'Sent from Outlook for Mac',
    '-- \nSent from my Android device with K-9 Mail. Please excuse my brevity.',
    'Envoyé depuis mon appareil Galaxy',
    'Von meinem/meiner Galaxy gesendet',
    'Télécharger Outlook pour iOS',
    'Enviado desde Outlook para Android',
    'Отправлено из мобильной Почты Mail.ru',
    '获取 Outlook for iOS',
    '发自我的华为手机',
  ])('are dropped: %j', (line) => {
    expect(reply(`Yes\n\n${line}`)).toBe('Yes')
  })
})

describe('text that only looks like history comes through whole', () => {
  test.each([
    'One\n\n________________________________\n\nTwo\n\n-----\nThree\n-- \nFour',
    'My trip\n\nFrom: London\nTo: Paris\nDate: 4 May 2026 10:30\n\nIs that right?',
    'Memo\n\nTo: All staff\nFrom: Facilities\nDate: 4 May 2026\nSubject: Lifts\n\nThey are off.',
    'Parcel\n\nFrom: Leeds\nSent: 4 May\nTo: York\n\nWhere is it?',
    'Use these.\n\nFrom: shop@example.com\nSubject: Welcome\n\nAnd keep it short.',
    'Hi\n\nName: Ann\nEmail: ann@example.com\nDate: 4 May 2026 10:00\nSeats: 2\n\nThanks',
    `These are the headers that I got:\n\n${HEADERS}\n\nIs it forged?`,
    `My answers are in red.\n\n${HEADERS}\n\nTea? Yes`,
    `${HEADERS}\n\nTea?\n\nYes, typed below.`,
    'Hi\n\nOn 3 March 2026, the landlord wrote:\n\nLeave by Friday.\n\nCan he do that?',
    'Hi\n\nOn 3 March 2026 Mr Smith wrote:\n\nLeave by Friday.\n\nCan he do that?',
    'Hi\n\nOn 2026-05-04 at 09:15 the server wrote:\n\nDisk full\n\nAny idea?',
    'Hi\n\nOn 4 May 2026 at 09:15, Ann wrote to say:\n\nIt is off.',
    'Hallo\n\nAm 4.5.2026 um 9:15 schrieb mir mein Chef:\n\nKomm später.\n\nWas nun?',
    'Hola\n\nEl 4 de mayo de 2026 a las 9:15 mi jefe escribió:\n\nVen tarde.\n\n¿Qué hago?',
    'Hi\n\nMeeting on 4 May 2026 at 10:30 with Ann <ann@example.com>:\n\n1. Budget',
    'Hi\n\nAgenda for 4 May 2026, 10:30:\n\n1. Budget',
    'Hi\n\nPlease send it to ann@example.com by 4 May 2026 10:30:\n\n- the form',
    'Hi\n\nSend before 4 May 2026 10:30 to Ann <ann@example.com>:\n\n- the form',
    '你好\n\n他在2026年5月4日 9:15的报告里写道：\n\n一切正常。\n\n你怎么看？',
    'The error says:\n\n> disk full\n> try again',
    'Here is what Ann wrote:\n\n> Leave by Friday.\n> No excuses.',
    'The contract, as written:\n\n> Leave by Friday.\n> No excuses.',
    'Log of 4 May 2026 09:15:\n> disk full\n> try again',
    'Prices\n\n>5 kg: 3 euros\n>10 kg: 5 euros',
    'Try\n\n>>> import this\n>>> print(1)',
    'Two drafts\n\n--- Original ---\nOne\n\n--- Revised ---\nTwo',
    'Hi\n\n**Original message**\nOne',
    'My landlord wrote:\n\n> Leave by Friday.\n> No excuses.',
    'So close\n>_<',
    `Like so\n\n\`\`\`\n${ON}\n> Old\n\nSent from my iPhone\n\`\`\``,
    'Original message\n\nwas better than the new one.',
    'Yes\n\nSent from my iPhone, so excuse the typos',
    'Yes\n\nSent from my phone yesterday',
    'Yes\n\nSent from Paris',
    'Yes\n\nSent with Apple Pay',
    'Yes\n\nSent by phone',
    'Yes\n\nSent the iPhone',
    'To do\n\nGet iPhone 17',
    'It ends with:\n\nSent from my iPhone',
    'Ja\n\nVon meinem Handy nicht gesendet',
    '好\n\n来自手机的照片很模糊',
    'はい\n\n写真はiPhoneから送信',
    `FYI\n\n---------- Forwarded message ---------\n${HEADERS}\n\nThe offer.\n\n${ON}\n> Old`,
    `FYI\n\nBegin forwarded message:\n\n> From: Ann <ann@example.com>\n> \n> The offer.`,
    `FYI\n\n> Anfang der weitergeleiteten Nachricht:\n> \n> Von: Ann\n> \n> Das Angebot.`,
    `FYI\n\n-------- Message transféré --------\n${HEADERS}\n\nL’offre.`,
    `FYI\n\n----- Forwarded by Bob Stone/Sales on 05/04/2026 09:15 AM -----\n\n${HEADERS}\n\nOffer`,
    `FYI\n\n---------- Neges a anfonwyd ymlaen ---------\n${HEADERS}\n\nThe offer.`,
  ])('%j', (text) => {
    expect(reply(text)).toBe(text)
    expect(extractReply({ text }, KNOWN)).toBe(text)
  })
})

describe('HTML-only mail', () => {
  test.each([
    ['<p>One</p><p>Two<br>Three</p>', 'One\n\nTwo\nThree'],
    ['<div>a</div><div><br></div><div>b\n  c &amp; d&nbsp;e</div>', 'a\n\nb c & d e'],
    ['<ol start=3><li>a<ul><li>b</ul><li><p>c</ol>', '3. a\n  - b\n\n4. c'],
    ['<table><tr><td>a</td> <td>b</td></tr><tr><td>c</td></tr></table>', 'a\tb\nc'],
    ['x<pre>a\n   b</pre>', 'x\na\n   b'],
    ['<a href="https://example.com/?a=1&amp;b">plan</a>.', 'plan <https://example.com/?a=1&b>.'],
    ['<a href="https://example.com/">example.com</a>', 'example.com'],
    ['<a href="mailto:a@example.com">a@example.com</a>', 'a@example.com'],
    ['<a href="javascript:x()">go</a>', 'go'],
    ['<head><title>T</title><style>p{}</style></head>a<script>b</script><!-- c -->', 'a'],
    ['a<span style="display:none">b</span>c<div style="display:none">d', 'ac\nd'],
    ['Ann <ann@example.com> is in <img alt="👍" src="x">', 'Ann <ann@example.com> is in 👍'],
    ['a<blockquote style="border:none">b<br>c</blockquote>', 'a\nb\nc'],
    ['$19<sup>99</sup> on the 1<sup>st</sup>', '$19^99 on the 1st'],
    [
      'I can <s>not</s> come <span style="text-decoration:line-through">today</span>',
      'I can ~~not~~ come ~~today~~',
    ],
    ['a<blockquote type="cite">b<br>c</blockquote>d', 'a\n> b\n> c\nd'],
  ])('%j', (html, text) => {
    expect(extractReply({ html })).toBe(text)
  })

  test('is used when the text part is blank or only points to it', () => {
    for (const text of [' \n', 'Please view this mail in a client that supports HTML.']) {
      expect(extractReply({ text, html: '<p>Yes</p>' })).toBe('Yes')
    }
  })

  test('survives 50,000 levels of nesting', () => {
    expect(plainBody({ html: `${'<div><b>'.repeat(25_000)}deep` })).toBe('deep')
  })
})

describe('a mail with both parts', () => {
  test.each([
    ['hard wraps', 'One two\nthree.', '<div>One two three.</div>', 'One two three.'],
    ['joined lines', 'Hi Sam8020 now', 'Hi Sam<br>80<br>20 now', 'Hi Sam\n80\n20 now'],
    ['a stub', 'Plain text version not available.', '<p>No</p>', 'No'],
    ['markup as text', '<div>A &amp; B</div>', '<div>A &amp; B</div>', 'A & B'],
    ['markup as text, and no HTML', '<div>A &amp; B</div>', undefined, 'A & B'],
    ['styles in the text', 'P {margin-top:0}\nYes\nplease', 'Yes please', 'Yes please'],
    ['Wingdings', 'Bye J', 'Bye <font face="Wingdings">J</font> J', 'Bye 🙂 J'],
    ['empty HTML', 'Y', '<html><body></body></html>', 'Y'],
    ['HTML that was cut short', 'First\nSecond thought', '<p>First</p>', 'First\nSecond thought'],
  ])('is read from the better one: %s', (_, text, html, expected) => {
    expect(readReply({ text, html })).toMatchObject({ text: expected, quoted: '' })
  })

  test('loses the words of neither when they differ', () => {
    const body = { text: 'Nachricht nur als Webseite lesbar', html: '<p>Ja</p>' }
    expect(readReply(body)).toMatchObject({ text: 'Ja', quoted: body.text })
  })

  const LINK = 'https://example.org/a-b?c=1#d'
  test.each([
    `https://eur01.safelinks.protection.outlook.com/?url=${encodeURIComponent(LINK)}&data=05%7C01&reserved=0`,
    'https://urldefense.proofpoint.com/v2/url?u=https-3A__example.org_a-2Db-3Fc-3D1-23d&d=DwMF&e=',
    'https://urldefense.com/v3/__https://example.org/a-b?c=1*d__;Iw!!AbC!dEf$',
    `https://linkprotect.cudasvc.com/url?a=${encodeURIComponent(LINK)}&c=E,1,abc`,
    `https://secure-web.cisco.com/1AbC-dE/${encodeURIComponent(LINK)}`,
  ])('has a scanner’s link undone: %s', (wrapped) => {
    expect(reply(`See ${wrapped} or ${LINK}<${wrapped}>`)).toBe(`See ${LINK} or ${LINK}`)
    expect(extractReply({ html: `<a href="${wrapped}">${LINK}</a>` })).toBe(LINK)
  })
})

test('plainBody cuts nothing', () => {
  expect(plainBody({ text: `Yes\r\n\r\n${ON}\r\n> Old\r\n` })).toBe(`Yes\n\n${ON}\n> Old`)
  expect(plainBody({})).toBe('')
})

test.each(['On 2026 10:30 Ann wrote:', '10:30 wrote:\nTo: Paris'])(
  '%j has no day, so it introduces no quote',
  (line) => {
    const text = `Hello\n${line}\nBye`
    expect(extractReply({ text })).toBe(text)
  },
)

describe('properties', () => {
  test('text with no quote in it comes through whole', async () => {
    const word = fc.oneof(
      fc.lorem({ maxCount: 3 }),
      fc.string({ unit: 'grapheme', maxLength: 6 }).filter((text) => !/[>\r\n]/.test(text)),
      fc.constantFrom(
        'On',
        'From:',
        'To:',
        'Sent',
        'wrote:',
        'iPhone',
        '--',
        '____',
        '10:30',
        '2026',
      ),
    )
    const line = fc.array(word, { maxLength: 6 }).map((words) => words.join(' '))
    const property = fc.property(fc.array(line, { maxLength: 12 }), (lines) => {
      const text = `Hello\n${lines.join('\n')}\nBye`
      expect(extractReply({ text }, KNOWN)).toBe(text)
    })
    await fc.assert(property, { seed: 3, numRuns: 500 })
  })

  test('no word of another’s history is lost', async () => {
    const piece = fc.constantFrom(
      ON,
      HEADERS,
      '-----Original Message-----',
      'Ann wrote:',
      '',
      '%',
      '> %',
      '>> %',
      '--',
      '% %:',
    )
    const property = fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
      let count = 0
      const body = pieces.join('\n').replaceAll('%', () => `word${'x'.repeat(++count)}y`)
      const { text, quoted } = readReply({ text: body }, KNOWN)
      const wordsOf = (each) => each.match(/[\w@]+/g)?.sort() ?? []
      expect(wordsOf(`${text} ${quoted}`)).toEqual(wordsOf(body))
    })
    await fc.assert(property, { seed: 3, numRuns: 1000 })
  })

  test('no input throws, and the first words of a reply always survive', async () => {
    const piece = fc.oneof(
      fc.string({ unit: 'binary', maxLength: 8 }),
      fc.constantFrom(
        ON,
        HEADERS,
        'Ann wrote:',
        'Stop mail about this conversation',
        'Old text',
        '```',
      ),
      fc.constantFrom(
        '\n',
        '\n\n',
        '\n> ',
        '<blockquote>',
        '</blockquote>',
        '<br>',
        '<a href=',
        '&#',
      ),
      fc.constantFrom('-----Original Message-----', 'Begin forwarded message:', 'Ann via Acme'),
    )
    const property = fc.property(fc.array(piece, { maxLength: 40, size: 'max' }), (pieces) => {
      const rest = pieces.join('')
      for (const known of [KNOWN, undefined]) {
        expect(extractReply({ text: `Hello\n\n${rest}` }, known)).toMatch(/^Hello/)
        expect(extractReply({ html: `<p>Hello</p>${rest}` }, known)).toMatch(/^Hello/)
      }
    })
    await fc.assert(property, { seed: 3, numRuns: 1000 })
  })
})
