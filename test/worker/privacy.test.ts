import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { outside } from '../support/stand-ins.ts'
import {
  ANN,
  BOB,
  CAT,
  file,
  mailbox,
  messagesOf,
  post,
  replyTo,
  start,
  write,
} from '../support/story.ts'
import { api, drained, request } from '../support/worker.ts'

const viewOf = async (id, viewer) =>
  (await api('GET', `/conversations/${id}?viewer=${encodeURIComponent(viewer)}`)).body.conversation

/** All that reaches a participant: mail with its files, the page with its files, and `viewer=`. */
async function allSeenBy(email, { id, page }) {
  const mails = await mailbox(email)
  const view = await viewOf(id, email)
  const downloads = await Promise.all(
    view.messages.flatMap(({ attachments }) => attachments.map(({ url }) => request(url))),
  )
  return [
    JSON.stringify([
      mails,
      view,
      (await api('GET', `/conversations?viewer=${encodeURIComponent(email)}`)).body,
    ]),
    ...mails.flatMap(({ attachments = [] }) => attachments.map(({ content }) => atob(content))),
    await (await request(page[email])).text(),
    ...downloads.map(({ headers }) => decodeURIComponent(headers.get('content-disposition'))),
    ...(await Promise.all(
      downloads.map(async (response) => new TextDecoder().decode(await response.bytes())),
    )),
  ].join('\n')
}

describe('masking', () => {
  it("shows no participant's address to another, wherever it was put", async () => {
    const word = fc.stringMatching(/^[a-z]{3,8}$/)
    const address = (domain) =>
      fc
        .tuple(word, fc.constantFrom('.', '_', '-', '+', ''), word)
        .map((parts) => `${parts.join('')}@${domain}`)
    const writing = fc.constantFrom(
      (a) => a,
      (a) => a.toUpperCase(),
      (a) => `<${a}>`,
      (a) => `(${a}).`,
      (a) => `mailto:${a}`,
      (a) => `x_${a}_y`,
      (a) => `${a},${a}`,
      (a) => `请联系${a}谢谢`,
    )
    const people = fc.tuple(
      address('seller.example'),
      address('buyer.example'),
      address('agent.example'),
      address('alias.example'),
    )
    await fc.assert(
      fc.asyncProperty(
        people,
        fc.array(writing, { minLength: 7, maxLength: 7 }),
        async (emails, ways) => {
          const [seller, buyer, agent, alias] = emails
          const put = (n, ...whose) => whose.map(ways[n]).join(' ')
          outside.mailApi.sent.length = 0
          const conversation = await start({
            sender: { email: seller, name: `Sal ${put(0, seller)}` },
            to: [{ email: buyer, name: put(1, buyer) }, agent],
            subject: `About ${put(2, seller, buyer, agent)}`,
            text: `Write to ${put(3, seller)}`,
            attachments: [
              file(`cv ${put(4, seller)}.pdf`, '%PDF'),
              file(`${put(4, seller)}.exe`, 'MZ'),
            ],
          })
          const { id, personal } = conversation
          await api('PATCH', `/conversations/${id}/participants/${buyer}`, { aliases: [alias] })
          await drained()
          await api('DELETE', `/conversations/${id}/participants/${agent}`)
          const text = `> To: ${put(5, buyer)}\nThat is me, or ${put(6, alias, agent)}.\n> Cc: ${put(5, alias)}\nAnd that.`
          await write({
            from: alias,
            to: personal[buyer],
            text,
            files: [file('notes.txt', put(6, buyer), 'text/plain')],
          })

          const [sellers, buyers] = [
            await allSeenBy(seller, conversation),
            await allSeenBy(buyer, conversation),
          ]
          expect(sellers).toContain('That is me')
          expect(buyers).toContain('Write to')
          expect(sellers).not.toMatch(/(@|%40)(buyer|agent|alias)\.example/i)
          // The buyer sees the agent's address in the words that they wrote themselves.
          expect(buyers).not.toMatch(/(@|%40)seller\.example/i)
          expect(JSON.stringify(await mailbox(agent))).not.toMatch(/@(seller|buyer)\.example/i)
        },
      ),
      { seed: 4, numRuns: 15 },
    )
  })

  const text = `Mail ${ANN} or friend@other.example, call +44 20 7946 0958, see https://shop.example/x. €1,250 by 2026-03-14, order 100045872.`

  it.each([
    ['open', [ANN, 'friend@other.example', '7946', 'shop.example'], []],
    ['masked', ['friend@other.example', '7946', 'shop.example'], [ANN]],
    ['strict', [], [ANN, 'friend@other.example', '7946 0958', 'shop.example']],
  ])(
    'is the same in mail, on the page and for a viewer when %s',
    async (privacy, shown, hidden) => {
      const conversation = await start({ privacy, text })
      const { id, page } = conversation
      const seen = (await viewOf(id, BOB)).messages[0].text
      for (const place of [
        seen,
        (await mailbox(BOB))[0].text,
        await (await request(page[BOB])).text(),
      ]) {
        for (const part of [...shown, '€1,250 by 2026-03-14, order 100045872'])
          expect(place).toContain(part)
        for (const part of hidden) expect(place).not.toContain(part)
      }
      expect((await messagesOf(id))[0].text).toBe(text)
      expect((await viewOf(id, ANN)).messages[0]).toMatchObject({ text, mine: true })
    },
  )

  it("keeps the application's data and the others' secrets from a viewer", async () => {
    const { id, personal } = await start({ metadata: { seller: ANN } })
    expect(await viewOf(id, BOB)).toMatchObject({
      'reply-to': personal[BOB],
      participants: ['Ann', BOB],
      metadata: {},
    })
    expect((await api('GET', `/conversations/${id}/1?viewer=${BOB}`)).body).toMatchObject({
      sender: 'Ann',
      mine: false,
    })
    expect((await api('GET', `/conversations/${id}?viewer=${CAT}`)).status).toBe(404)
  })

  it('still hides the alias of someone who left and came back', async () => {
    const { id } = await start({ text: 'Or write to ann@home.example' })
    const path = `/conversations/${id}/participants/${ANN}`
    await api('PATCH', path, { aliases: ['ann@home.example'] })
    await api('DELETE', path)
    await post(id, ANN, 'Back')
    expect((await viewOf(id, BOB)).messages[0].text).toBe('Or write to [address hidden]')
  })

  it.each(['application/xml', 'image/svg+xml', 'application/yaml'])(
    'looks into a file of type %s',
    async (type) => {
      const conversation = await start({ attachments: [file('data', `<a>${ANN}</a>`, type)] })
      expect(await allSeenBy(BOB, conversation)).toContain('<a>[address hidden]</a>')
    },
  )

  it('rewrites a calendar answer and withholds an attached mail', async () => {
    const conversation = await start()
    const calendar = `BEGIN:VCALENDAR\r\nMETHOD:REPLY\r\nBEGIN:VEVENT\r\nATTENDEE;PARTSTAT=ACCEPTED:mailto:bob@buy\r\n er.example\r\nEND:VEVENT\r\nEND:VCALENDAR\r\n`
    const files = [
      file('invite.ics', calendar, 'text/calendar'),
      file('old.eml', `From: ${BOB}\r\n\r\nHi`, 'message/rfc822'),
    ]
    await write({ from: BOB, to: conversation.personal[BOB], files })
    const seen = await allSeenBy(ANN, conversation)
    expect(seen).toContain('PARTSTAT=ACCEPTED')
    expect(seen).toContain('“old.eml” was left out')
    expect(seen).not.toContain('bob@')
    expect((await messagesOf(conversation.id))[1].attachments).toHaveLength(2)
  })
})

describe('personal addresses and signed links', () => {
  it.each(['open', 'masked'])('are never stored, however they come, when %s', async (privacy) => {
    const { id, personal, page } = await start({ privacy })
    const [notice] = await mailbox(BOB)
    const scanned = `https://safelinks.example/?url=${encodeURIComponent(page[BOB])}&data=1`
    const text = `Before ${personal[BOB].toUpperCase()} and ${scanned} and\n> ${page[BOB].replace(/.{50}/, '$&\n> ')}\nafter`
    await post(id, BOB, text, { attachments: [file(`${personal[BOB]}.png`, 'P')] })
    await write(
      replyTo(notice, text, { files: [file('notice.eml', notice.text, 'message/rfc822')] }),
    )

    const [, ...messages] = await messagesOf(id)
    for (const message of messages) expect(message.text).toMatch(/^Before .*after$/s)
    expect(messages[1].omitted_attachments).toMatchObject([{ filename: 'notice.eml' }])
    const stored = JSON.stringify(messages).toLowerCase()
    for (const secret of [personal[BOB].slice(21, 41), page[BOB].slice(-12)])
      expect(stored).not.toContain(secret)
  })
})
