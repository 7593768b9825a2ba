import { describe, expect, it } from 'vitest'
import cases from '../fixtures/answers/cases.json'
import { BOB, MESSAGES } from '../real-clients/script.ts'
import { messagesOf, start } from '../support/story.ts'
import { drained, query, receive } from '../support/worker.ts'

// Replies that real mail clients wrote to our notification. See ../real-clients/README.md.

/** As data URLs, since not every client writes UTF-8. */
const MAILS = import.meta.glob('../fixtures/answers/*.eml', {
  query: '?url&inline',
  import: 'default',
  eager: true,
})

const bytesOf = (file) => Uint8Array.fromBase64(MAILS[`../fixtures/answers/${file}`].split(',')[1])

/** Clients break lines where they like, so only the words and their order are compared. */
const wordsOf = (text) => text.replace(/\s+/g, ' ').trim()

/** Starts the conversation again under its recorded id and token, so that no byte of a mail changes. */
async function restart(message, address) {
  const [id, token] = address.split(/[.@]/)
  const { id: fresh } = await start(MESSAGES[message])
  await drained()
  await query('update conversations set id = ? where id = ?', id, fresh)
  for (const table of ['participants', 'messages'])
    await query(`update ${table} set conversation_id = ? where conversation_id = ?`, id, fresh)
  await query('update participants set token = ? where email = ?', token, BOB.email)
  return id
}

async function postedFrom({ file, message, address }) {
  const id = await restart(message, address)
  await receive({ from: BOB.email, to: address, raw: bytesOf(file) })
  const [, posted] = await messagesOf(id)
  expect(posted).toMatchObject({
    sender: BOB.email,
    quoted: null,
    attachments: [],
    omitted_attachments: [],
  })
  return posted.text
}

describe('an answer on top of the quote or below it is exactly what was typed', () => {
  it.for(cases.filter(({ inline }) => !inline))('$file', async (sample) => {
    const { top, below, signature = '' } = sample
    // A client puts two dashes over a signature, or three, or none.
    const text = (await postedFrom(sample)).replace(signature ? /^---? ?$/m : '', '')
    expect(wordsOf(text)).toBe(wordsOf(`${top ?? below} ${signature}`))
  })
})

describe('inline answers are what was typed, each under the words that it answers', () => {
  it.for(cases.filter(({ inline }) => inline))('$file', async (sample) => {
    const text = await postedFrom(sample)
    const [before, ...pieces] = text.split(/((?:^>.*\n+)+)/m)
    expect(before, text).toBe('')
    expect(pieces, text).toHaveLength(2 * sample.inline.length)

    const withoutMarks = (lines) => wordsOf(lines.replace(/^[>\s]*([-*•] )?/gm, ''))
    for (const [index, { under, words }] of sample.inline.entries()) {
      const quote = withoutMarks(pieces[2 * index])
      expect(withoutMarks(MESSAGES[sample.message].text)).toContain(quote)
      expect(quote.slice(-under.length)).toBe(under)
      // In Roundcube's HTML editor, a new line after a list's item is a further item.
      expect(wordsOf(pieces[2 * index + 1]).replace(/^- /, '')).toBe(words)
    }
  })
})
