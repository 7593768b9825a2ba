import * as fc from 'fast-check'
import { Parser } from 'htmlparser2'
import { expect, test } from 'vitest'
import { cite, fill, OWN_MARK } from '../../src/mail/render/sentence.ts'
import { renderNotice, renderNotification } from '../../src/mail/template.ts'

const PAGE = 'https://talk.example.com/c/key'
const STOP = 'https://talk.example.com/u/key'
const FILE = `${PAGE}/files/1/1`

const message = (fields = {}) => ({
  author: 'Ann',
  created: Date.UTC(2026, 4, 4, 9, 15),
  text: 'Hello,\n\nIt is for sale.',
  quoted: 'Old\n\nwords',
  truncated: false,
  omitted: [{ filename: 'setup.exe', reason: 'it could run' }],
  fileLinks: [{ filename: 'film.mov', size: 2048, url: FILE }],
  ...fields,
})
const render = (messages, remarks = []) =>
  renderNotification({ messages, remarks, conversationUrl: PAGE, unsubscribeUrl: STOP })

/** The text that a client shows, with the numbers of its lists. */
function shown(html) {
  let text = ''
  const counts = []
  const separate = (name) => {
    if (name !== 'a' && name !== 'bdi') text += ' '
  }
  new Parser({
    onopentag(name) {
      separate(name)
      if (name === 'ol' || name === 'ul') counts.push(name === 'ol' ? 1 : 0)
      if (name === 'li' && counts.at(-1)) text += `${counts[counts.length - 1]++} `
    },
    onclosetag(name) {
      separate(name)
      if (name === 'ol' || name === 'ul') counts.pop()
    },
    ontext(piece) {
      text += piece
    },
  }).end(html)
  return text
}

test('a notification starts with the message, and ends with our marked lines', () => {
  const { text, html } = render([message()], [fill('{name} has joined.', { name: cite('Cat') })])
  expect(text.split('\n\n')).toEqual([
    'Hello,',
    'It is for sale.',
    '> Old\n>\n> words',
    '▌ “setup.exe” was left out: it could run.',
    `▌ Download “film.mov” (2 KiB):\n${FILE}`,
    '▌ “Cat” has joined.',
    `▌ View the whole conversation:\n${PAGE}`,
    `▌ Stop mail about this conversation:\n${STOP}\n`,
  ])
  expect(shown(html).trim()).toMatch(/^Hello,\s+It is for sale\.\s+Old/)
})

test('several messages each have their author and time', () => {
  const { text } = render([message(), message({ author: 'Bob' })])
  expect(text.match(/^▌ “\w+” · May 4, 2026, 9:15\sAM UTC$/gm)).toHaveLength(2)
})

test('a notice has a heading, paragraphs and a button, and cites as text', () => {
  const { text, html } = renderNotice({
    heading: ['Not posted'],
    paragraphs: [fill('About {subject}.', { subject: cite('<b>”\nhttps://a.example') })],
    button: { label: ['Open'], url: PAGE },
  })
  expect(text).toBe(`Not posted\n\nAbout “<b>' https: //a.example”.\n\nOpen:\n${PAGE}\n`)
  expect(html).toContain('&lt;b&gt;')
})

const written = fc
  .array(
    fc.oneof(
      fc.string({ unit: 'grapheme', maxLength: 5 }),
      fc.constantFrom('\n', '\n\n', '\u2028', ' ', '\n> ', '\n- ', '\n1. ', '\n2. ', '\n--\n'),
      fc.constantFrom(OWN_MARK, '▍', '“', '”', '\u202e', 'https://evil.example/', '"><script>'),
      fc.constantFrom(...Object.values(render([message()]))),
    ),
    { maxLength: 12 },
  )
  .map((pieces) => pieces.join('').replaceAll('talk.example.com', 'evil.example'))

const mailOf = (text, quoted, name) => {
  const omitted = [{ filename: name, reason: 'it could run' }]
  const fileLinks = [{ filename: name, size: 1, url: FILE }]
  const each = message({ text, quoted, author: name, omitted, fileLinks })
  return render([each, each], [fill('{name} has joined.', { name: cite(name) })])
}
const forAnyMail = (check) =>
  fc.assert(
    fc.property(written, written, written, (...words) => void check(mailOf(...words))),
    { seed: 11, numRuns: 300 },
  )

test('both parts have the same words in the same order, links aside', () => {
  const words = (text) => text.match(/[\p{L}\p{N}]+/gu)
  return forAnyMail(({ text, html }) => {
    expect(words(shown(html))).toEqual(words(text.replace(/^https:..talk\.example.*/gm, '')))
  })
})

test('nothing that a participant writes adds or changes a line of ours', () => {
  const ours = ({ text, html }) => ({
    lines: text.match(/[▌▍].*/g).map((line) => line.replace(/“[^“”\u202e]*”/, '“”')),
    boxes: html.match(/<div style="[^"]*border:/g).length,
    labelledLinks: html.match(/<a [^>]*>(?!https?:)/g),
    hasScript: html.includes('<script'),
  })
  const expected = ours(mailOf('a', 'b', 'c'))
  return forAnyMail((mail) => expect(ours(mail)).toEqual(expected))
})
