import * as fc from 'fast-check'
import { Parser } from 'htmlparser2'
import { describe, expect, test } from 'vitest'
import { ENGLISH } from '../../src/languages/index.ts'
import { messageHtml, messageMailHtml } from '../../src/mail/render/index.ts'

const render = (text, quoted = null) => messageHtml({ text, quoted }, ENGLISH)
/** Without the attributes that every paragraph and link has. */
const shape = (text, quoted) => render(text, quoted).replace(/ (?:dir|target|rel)="[^"]*"/g, '')

/** What a browser would show, with a list's numbers and without our labels. */
function read(html) {
  const seen = { text: '', elements: [] }
  const open = []
  new Parser({
    onopentag(name, attributes) {
      const parent = open.at(-1)
      if (name !== 'a') seen.text += ' '
      if (name === 'li' && parent.name === 'ol') seen.text += `${++parent.count} `
      open.push({ name, attributes, count: 0, text: '' })
    },
    ontext(text) {
      open.at(-1).text += text
      if (open.at(-1).name !== 'summary') seen.text += text
    },
    onclosetag(name) {
      if (name !== 'a') seen.text += ' '
      seen.elements.push(open.pop())
    },
  }).end(html)
  return seen
}

const PROSE =
  'I had a look at the bike this morning and the frame is in good shape, but the rear brake needs new pads before anybody rides it down a hill, so I would like to take ten off the price if that is all right with you.'
const wrap = (text, width) => text.replace(new RegExp(`(.{1,${width}})(?: |$)`, 'g'), '$1\n').trim()

describe('paragraphs', () => {
  test.each([60, 66, 72, 76, 80, 98])('prose wrapped at %i is joined', (width) => {
    expect(shape(`Hi Bob,\n${wrap(PROSE, width)}\n\nAnn`)).toBe(
      `<p>Hi Bob,<br>${PROSE}</p><p>Ann</p>`,
    )
  })

  test('a break before a capital is joined too', () => {
    const text =
      'Ich habe mir das Fahrrad heute Morgen angesehen und finde, dass der\nRahmen gut ist.'
    expect(shape(text)).toBe(`<p>${text.replace('\n', ' ')}</p>`)
  })

  test.each([
    ['an address', 'Ann Lee\n12 Mill Lane\nLeeds LS1 4AB'],
    [
      'verse',
      'The ferry leaves the harbour while the town is still asleep, and\nThe gulls go out behind it in a long untidy line across the bay\nAnd nobody is watching but the baker at his door.',
    ],
    ['short lines in lower case', 'ok\nsee you at nine\nbring the key'],
    [
      'labelled lines',
      'Where: the car park behind the station, on the side of the river\nWhen: any time after six.',
    ],
    ['a dash before a name', 'See you\n- Ann'],
    ['numbers that do not count from 1', '3. Oktober\n4. Oktober'],
    ['numbers with a gap', '1. one\n3. three'],
  ])('%s keeps its lines', (_, text) => {
    expect(shape(text)).toBe(`<p>${text.replaceAll('\n', '<br>')}</p>`)
  })

  test.each([
    ['a table', 'Item    Price\nBell    4\nPump    12'],
    ['a table with tabs', 'Item\tPrice\nBell\t4'],
    ['code', 'if (late) {\n  call(ann);\n}'],
    ['code without braces', 'def f(x):\n    return g(x)'],
    ['fenced code', '```sh\n- a\n- b\n\n--\nc\n```'],
  ])('%s keeps its spaces', (_, text) => expect(shape(text)).toBe(`<pre>${text}</pre>`))

  test('each has its own direction', () => {
    expect(render('Hello\nשלום\n123')).toBe('<p dir="auto">Hello</p><p dir="auto">שלום<br>123</p>')
  })

  test('line endings make no difference', () => {
    const text = `${wrap(PROSE, 72)}\n\n- a\n- b`
    expect(render(text.replaceAll('\n', '\r\n'))).toBe(render(text))
  })
})

describe('lists and quotes', () => {
  test.each([
    ['Bring:\n- a\n- b\nThanks', '<p>Bring:</p><ul><li>a</li><li>b</li></ul><p>Thanks</p>'],
    ['1) a\n\n2) b', '<ol><li>a</li><li>b</li></ol>'],
    ['1. a\n   * b\n   * c\n2. d', '<ol><li>a<ul><li>b</li><li>c</li></ul></li><li>d</li></ol>'],
    [`${wrap(`- ${PROSE}`, 72)}\n- b`, `<ul><li>${PROSE}</li><li>b</li></ul>`],
    ['+ light\n- dear\n- old', '<p>+ light</p><p>- dear<br>- old</p>'],
    ['> > a\n> b\nc', '<blockquote><blockquote><p>a</p></blockquote><p>b</p></blockquote><p>c</p>'],
    [wrap(PROSE, 70).replace(/^/gm, '> '), `<blockquote><p>${PROSE}</p></blockquote>`],
    ['>5 kg', '<p>&gt;5 kg</p>'],
  ])('%j', (text, html) => expect(shape(text)).toBe(html))
})

test.each([
  ['See https://a.example/x?y=1&z=2.', ['https://a.example/x?y=1&z=2']],
  [
    '(http://a.example/Bell_(bike)), <HTTPS://b.example>',
    ['http://a.example/Bell_(bike)', 'HTTPS://b.example'],
  ],
  ['[shop](https://a.example/münchen)', ['https://a.example/münchen']],
  ['https://a.example/xをご覧ください。', ['https://a.example/x']],
  ['https://a.example/"onclick="x', ['https://a.example/']],
  ['https://a.example/\u202emoc.knab', ['https://a.example/']],
  ['https://bank.example@evil.example javascript:alert(1) ftp://a.example https://', []],
])('the links of %j', (text, urls) => {
  const links = read(render(text)).elements.filter(({ name }) => name === 'a')
  expect(links.map(({ attributes }) => attributes.href)).toEqual(urls)
})

describe('folding', () => {
  const LEGAL =
    'This email and its attachments are confidential. If you are not the intended recipient, please tell the sender and delete it.'
  const folds = (text, quoted) =>
    [...render(text, quoted).matchAll(/<details class="message-(\w+)">(.*?)<\/details>/gs)].map(
      ([, kind, html]) => [kind, read(html).text.trim().replace(/\s+/g, ' ')],
    )

  test('a signature, a disclaimer and the quoted part fold apart', () => {
    expect(folds(`Yes.\n\n-- \nAnn Lee\n\n${LEGAL}\n\nChecked for viruses.`, 'Old')).toEqual([
      ['signature', '-- Ann Lee'],
      ['disclaimer', `${LEGAL} Checked for viruses.`],
      ['quoted', 'Old'],
    ])
  })

  test('contact details fold under the name, and a postscript stays open', () => {
    expect(
      folds('Yes.\n\nKind regards,\nAnn\nAcme Ltd\n0113 496 0000\n\nPS: bring a lock'),
    ).toEqual([['signature', 'Acme Ltd 0113 496 0000']])
  })

  test.each([
    LEGAL,
    '--\nAnn',
    'First part\n--\nAnd can you come on Friday?',
    `Look at this:\n\n${LEGAL}\n\nIs that binding?`,
    'Fine.\nThanks,\nAnn\nOne more thing\nYou can call me on 0113 496 0000 after six.',
  ])('nothing folds in %j', (text) => expect(folds(text)).toEqual([]))

  test('the labels are the caller’s, and are text', () => {
    expect(messageHtml({ text: '', quoted: 'a' }, { quoted: '<Zitat>' })).toContain('&lt;Zitat&gt;')
  })

  test('a mail subdues them instead', () => {
    const html = messageMailHtml({ text: 'Yes.\n--\nAnn', quoted: 'Old' })
    expect(html.match(/opacity/g)).toHaveLength(2)
    expect(html).not.toContain('<details')
  })
})

describe('any text', () => {
  const piece = fc.oneof(
    fc.string({ unit: 'grapheme', maxLength: 6 }),
    fc.constantFrom('\n', '\n', '\n\n', '\r\n', ' ', '    ', '\t', '\n> ', '\n>', '\n- '),
    fc.constantFrom('\n1. ', '\n2. ', '\n3) ', '\n  * ', '\n```\n', '\n--\n', '\nBest,\n'),
    fc.constantFrom('https://a.example/', '(', ')', '<b>', '</p>', '&amp;', '"', "'", 'שלום'),
    fc.constantFrom(wrap(PROSE, 72), '\nPS ', '0113 496 0000'),
  )
  const text = fc.array(piece, { maxLength: 40, size: 'max' }).map((pieces) => pieces.join(''))
  const forAll = (check) => fc.assert(fc.property(text, text, check), { seed: 11, numRuns: 1000 })
  const both = (text, quoted) => [render(text, quoted), messageMailHtml({ text, quoted })]
  /** Only the marks of lists and quotes may go. */
  const words = (text) => text.match(/[^\s\u0085>*•.)-]+/g) ?? []

  test('keeps every word, in order', () =>
    forAll((text, quoted) => {
      for (const html of both(text, quoted)) {
        expect(words(read(html).text)).toEqual(words(`${text}\n${quoted}`))
      }
    }))

  test('becomes only our elements, and links that show their target', () =>
    forAll((text, quoted) => {
      const faults = read(both(text, quoted).join('')).elements.filter(
        ({ name, attributes, text }) =>
          !/^(?:p|br|pre|ul|ol|li|blockquote|a|details|summary|div)$/.test(name) ||
          Object.keys(attributes).some(
            (key) => !/^(?:dir|class|style|href|target|rel)$/.test(key),
          ) ||
          (name === 'a' && (attributes.href !== text || !/^https?:\/\//i.test(text))),
      )
      expect(faults).toEqual([])
    }))

  test('nests within bounds, and cannot swell a mail', () => {
    expect(render('>'.repeat(100_000)).match(/<blockquote/g)).toHaveLength(6)
    const text = '>>>>>>a\n\n'.repeat(5000)
    expect(messageMailHtml({ text }).length).toBeLessThan(text.length * 7)
  })
})
