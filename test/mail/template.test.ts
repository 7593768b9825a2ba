import { expect, test } from 'vitest'
import { plainBody } from '../../src/mail/reply/index.ts'
import { REPLY_MARKER, renderNotification } from '../../src/mail/template.ts'

const NOTICE = {
  appName: 'Acme',
  subject: 'Plans',
  author: 'Ann',
  text: 'Hello,\n\n  two  spaces\nBye',
  notes: ['setup.exe was left out.'],
  fileLinks: [{ label: 'film.mov', url: 'https://talk.example.com/c/key/files/1' }],
  conversationUrl: 'https://talk.example.com/c/key',
  unsubscribeUrl: 'https://talk.example.com/u/key',
}

test('the text part has the message, then each link on a line of its own', () => {
  const { text } = renderNotification(NOTICE)
  expect(text.startsWith(`${REPLY_MARKER}\n\nAnn wrote:\n\n${NOTICE.text}\n\n`)).toBe(true)
  expect(text).toContain('Note from Acme: setup.exe was left out.')
  expect(text.match(/^https:\S+$/gm)).toEqual([
    NOTICE.conversationUrl,
    NOTICE.fileLinks[0].url,
    NOTICE.unsubscribeUrl,
  ])
})

test('the HTML part reads the same, with line breaks and indentation kept', () => {
  const { text, html } = renderNotification(NOTICE)
  expect(plainBody({ html })).toBe(text.replace(/:\n(https\S+)/g, ' <$1>').trim())
})

test('every field is escaped', () => {
  const evil = '"><script>'
  const { html } = renderNotification({
    appName: evil,
    subject: evil,
    author: evil,
    text: evil,
    notes: [evil],
    fileLinks: [{ label: evil, url: evil }],
    conversationUrl: evil,
    unsubscribeUrl: evil,
  })
  expect(html).not.toContain('<script')
})

test('the inbox preview starts with the message', () => {
  const words = (text) =>
    renderNotification({ ...NOTICE, text })
      .html.replace(/<[^>]*>/g, '')
      .trim()
  expect(words('See you\nat nine')).toMatch(/^See you at nine\u034f/)
  expect(words('word '.repeat(100))).toMatch(/^(word ){27}word…/)
})
