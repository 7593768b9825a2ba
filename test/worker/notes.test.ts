import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { outside } from '../support/stand-ins.ts'
import {
  ANN,
  addressIn,
  BOB,
  CAT,
  file,
  inboundLog,
  mailbox,
  messagesOf,
  post,
  replyTo,
  STRANGER,
  start,
  write,
} from '../support/story.ts'
import { api, drained, request, skipAhead } from '../support/worker.ts'

const NOTE = 'The zebra would take ninety, so quokka can hold out.\nWombat agrees.'
const SECRET = /zebra|quokka|wombat|ninety/i
const PLAN = file('zebra-plan.txt', 'Quokka figures', 'text/plain')

const get = async (path) => (await api('GET', path)).body

/** Ann, Bob and Cat, with a note from Ann to Cat. `mail` is the one that brought it. */
async function withNote(fields = {}) {
  const conversation = await start({ to: [BOB, CAT] })
  await post(conversation.id, ANN, NOTE, { audience: CAT, ...fields })
  const [publicMail, mail] = await mailbox(CAT)
  return { ...conversation, publicMail, mail }
}

const readsOf = (email, id) =>
  Promise.all(
    [
      `/conversations/${id}?viewer=${email}&html=true`,
      `/conversations?viewer=${email}`,
      `/conversations?viewer=${email}&unread=true`,
      `/conversations?viewer=${email}&metadata.shop=north`,
      `/people/${email}/unread`,
      `/people/${email}`,
    ].map(get),
  )

/** Everything that reaches a participant, files included. */
async function allSeenBy(email, id) {
  const reads = await readsOf(email, id)
  const mails = outside.mailApi.sent.filter(({ to }) => to.includes(email))
  const { link } = await get(`/conversations/${id}/participants/${email}`)
  const files = reads[0].conversation?.messages.flatMap(({ attachments }) => attachments) ?? []
  const links = [link ?? [], files.map(({ url }) => url)].flat()
  return [
    JSON.stringify([reads.slice(0, -1), mails]),
    ...mails.flatMap(({ attachments = [] }) => attachments.map(({ content }) => atob(content))),
    ...(await Promise.all(links.map(async (url) => (await request(url)).text()))),
  ].join('\n')
}

describe('an outsider', () => {
  it('gets the same answers before and after a note', async () => {
    const fields = { to: [BOB, CAT], metadata: { shop: 'north' } }
    const [{ id }] = [await start(fields), await start(fields)]
    await drained()
    const before = await readsOf(BOB, id)
    await skipAhead(5000)
    const { body } = await post(id, ANN, NOTE, { audience: CAT, attachments: [PLAN] })
    expect(body).toMatchObject({ audience: [ANN, CAT], notifications: [CAT] })
    await api('POST', `/conversations/${id}`, { kind: 'system', text: NOTE, audience: ANN })
    await drained()
    expect(await readsOf(BOB, id)).toEqual(before)
    expect(await allSeenBy(BOB, id)).not.toMatch(SECRET)
    expect((await api('GET', `/conversations/${id}/2?viewer=${BOB}`)).status).toBe(404)
    expect((await get(`/conversations?viewer=${CAT}`)).conversations[0]).toMatchObject({
      id,
      unread: 2,
      message_count: 2,
      last_message: { preview: expect.stringMatching(SECRET) },
    })

    await api('PATCH', `/conversations/${id}/participants/${BOB}`, { last_read: 0 })
    await post(id, ANN, 'For all')
    const { messages } = (await get(`/conversations/${id}?viewer=${BOB}`)).conversation
    expect(messages.map(({ number }) => number)).toEqual([1, 4])
    expect(await get(`/people/${BOB}/unread`)).toEqual({ conversations: 2, messages: 3 })
  })

  it('pages through a filtered list in an order that notes do not change', async () => {
    const ids = []
    for (let count = 0; count < 5; count++) {
      await skipAhead(1000)
      ids.unshift((await start({ metadata: { shop: 'north' }, notify: false })).id)
    }
    for (const at of [1, 4, 2]) await post(ids[at], ANN, NOTE, { audience: [] })
    const listed = []
    for (let cursor = ''; cursor !== null; ) {
      const page = await get(`/conversations?viewer=${BOB}&metadata.shop=north&limit=1${cursor}`)
      listed.push(...page.conversations.map(({ id }) => id))
      cursor = page.next && `&cursor=${page.next}`
    }
    expect(listed).toEqual(ids)
  })

  it('cannot be named in an audience without being a participant', async () => {
    const { id } = await start()
    expect((await post(id, ANN, NOTE, { audience: CAT })).status).toBe(400)
    expect((await post(id, ANN, NOTE, { audience: CAT, to: CAT })).status).toBe(201)
  })
})

describe('a mailed answer to a note', () => {
  const BARE = { headers: { References: undefined, 'In-Reply-To': undefined } }

  it.each([
    ['with References', () => ({})],
    ['without References', () => BARE],
    ['at their usual address', ({ personal }) => ({ to: personal[CAT] })],
    ['at the shared address', ({ shared }) => ({ to: shared, verdict: 'pass' })],
  ])('keeps its audience %s', async (_, fields) => {
    const conversation = await withNote()
    await write(replyTo(conversation.mail, 'Wombat it is', fields(conversation)))
    expect((await messagesOf(conversation.id))[2]).toMatchObject({
      text: 'Wombat it is',
      quoted: null,
      audience: [ANN, CAT],
      notifications: [ANN],
    })
  })

  it.each([
    ['with References', {}],
    ['without References', BARE],
  ])('keeps its audience when held and released, %s', async (_, fields) => {
    const { id, mail } = await withNote()
    await write(replyTo(mail, 'Wombat it is', { ...fields, from: STRANGER }))
    const [held] = await inboundLog('?status=held')
    const { body } = await api('POST', `/inbound/${held.id}/release`, { as: CAT })
    expect(body).toMatchObject({ text: 'Wombat it is', audience: [ANN, CAT] })
    await drained()
    expect(await allSeenBy(BOB, id)).not.toMatch(SECRET)
  })

  it('keeps its audience after the note is deleted', async () => {
    const { id, mail } = await withNote()
    await api('DELETE', `/conversations/${id}/2`)
    await write(replyTo(mail, 'Wombat it is', BARE))
    expect((await messagesOf(id))[2].audience).toEqual([ANN, CAT])
  })
})

describe('a note in a public reply', () => {
  it.each([
    ['under the reply', (quote) => quote],
    ['with an answer inside', (quote) => quote.replace('hold out.', '$&\nAgreed')],
    ['as a bare quote', () => `Agreed\n\n${NOTE.replace(/^/gm, '> ')}`],
    [
      'in a forward',
      () => `Agreed\n\n---------- Forwarded message ---------\nFrom: Ann\n\n${NOTE}`,
    ],
  ])('is dropped %s, and so are its files', async (_, written) => {
    const { id, mail, publicMail } = await withNote({ attachments: [PLAN] })
    const text = written(replyTo(mail, 'Agreed').text)
    const files = [PLAN, file('mine.txt', 'Mine', 'text/plain')]
    await write({ ...replyTo(publicMail, ''), text, files })
    const reply = (await messagesOf(id))[2]
    expect(reply).toMatchObject({ audience: null, attachments: [{ filename: 'mine.txt' }] })
    expect(reply.text).toContain('Agreed')
    await drained()
    expect(await allSeenBy(BOB, id)).not.toMatch(/zebra|quokka|wombat|ninety|private note/i)
  })

  it('does not bring its picture along under a new subject', async () => {
    const picture = file('chart.gif', 'GIF89a, and a zebra in stripes', 'image/gif')
    const { id, personal } = await withNote({ attachments: [picture] })
    const text = `--part\nContent-Type: text/html\n\n<p>Agreed</p><p>On 4 May 2026, Dan wrote:</p>
<blockquote type="cite"><p>Older words</p><p>${NOTE}</p><img src="cid:one"></blockquote>
--part\nContent-Type: image/gif; name=image001.gif\nContent-ID: <one>
Content-Transfer-Encoding: base64\n\n${picture.content}\n--part--`
    const headers = { 'Content-Type': 'multipart/related; boundary=part' }
    await write({ from: CAT, to: personal[CAT], subject: 'Another thing', text, headers })
    const reply = (await messagesOf(id))[2]
    expect(reply).toMatchObject({ text: 'Agreed', attachments: [], omitted_attachments: [] })
    expect(reply.quoted).not.toMatch(SECRET)
  })

  it('is dropped from the released mail of somebody to whom it was forwarded', async () => {
    const { id, mail, personal } = await withNote()
    const { text } = replyTo(mail, 'Agreed')
    await write({ from: STRANGER, to: personal[CAT], text, verdict: 'pass' })
    await api('DELETE', `/conversations/${id}/participants/${CAT}`)
    const [entry] = await inboundLog()
    const { body } = await api('POST', `/inbound/${entry.id}/release`)
    expect(body.text).toBe('Agreed')
    expect(body.quoted ?? '').not.toMatch(SECRET)
  })

  it('leaves a file that is attached on purpose', async () => {
    const { id, publicMail } = await withNote({ attachments: [PLAN] })
    await write(replyTo(publicMail, 'Here is the plan', { files: [PLAN] }))
    expect((await messagesOf(id))[2].attachments).toHaveLength(1)
  })
})

it('shows an outsider no note and no address, through removals, moves and batches', async () => {
  const STEPS = ['post', 'note', 'note', 'answer', 'quote', 'move', 'remove', 'delete', 'wait']
  const step = fc.record({ kind: fc.constantFrom(...STEPS), who: fc.nat(2), pick: fc.nat(50) })
  const stories = fc.record({
    privacy: fc.constantFrom('masked', 'strict'),
    delay: fc.constantFrom(0, 60),
    steps: fc.array(step, { minLength: 16, maxLength: 16 }),
  })
  let run = 0
  const posted = new Set()

  async function tell({ privacy, delay, steps }) {
    const outsider = `bob${++run}@buyer.example`
    const insiders = ['ann', 'cat', 'dan'].map((name) => `${name}${run}@inside.example`)
    const everUsed = [...insiders]
    const [sender, ...others] = insiders
    const { id } = await start({ sender, to: [outsider, ...others], privacy, notify_delay: delay })
    const settle = async () => {
      await skipAhead(600_000)
      await drained('mail')
    }

    for (const [at, { kind, who, pick }] of steps.entries()) {
      const email = insiders[who]
      const addresses = `Try ${everUsed[pick % everUsed.length]} or ${email}, step ${at}.`
      const secret = `Zebra ${at} would take ninety, so quokka can hold out.`
      const attachments = [file(`${email}.txt`, addresses, 'text/plain')]
      if (kind === 'post') await post(id, email, addresses, { attachments })
      if (kind === 'note') {
        const audience = insiders[pick % 3]
        await post(id, email, secret, { audience, to: audience, attachments: [PLAN] })
      }
      if (kind === 'move') {
        insiders[who] = `moved${run}-${at}@inside.example`
        everUsed.push(insiders[who])
        await api('PATCH', `/people/${email}`, { email: insiders[who] })
      }
      if (kind === 'remove') await api('DELETE', `/conversations/${id}/participants/${email}`)
      if (kind === 'delete') {
        const open = (await messagesOf(id)).filter(({ audience }) => !audience)
        await api('DELETE', `/conversations/${id}/${open[pick % open.length].number}`)
      }
      if (kind === 'wait') await settle()
      if (kind !== 'answer' && kind !== 'quote') continue

      await settle()
      const mail = outside.mailApi.sent.findLast(
        ({ to, text }) => everUsed.includes(addressIn(to[0])) && SECRET.test(text),
      )
      if (!mail) continue
      const headers = { References: undefined, 'In-Reply-To': undefined }
      if (kind === 'answer') await write(replyTo(mail, secret, pick % 2 ? { headers } : {}))
      else {
        const { 'reply-to': to } = await get(`/conversations/${id}/participants/${mail.to[0]}`)
        if (to) await write(replyTo(mail, addresses, { to, headers }))
      }
    }
    await settle()
    for (const { via, audience } of await messagesOf(id))
      posted.add(`${via} ${audience ? 'note' : 'public'}`)
    const seen = await allSeenBy(outsider, id)
    expect(seen).not.toMatch(/zebra|quokka|ninety|inside\.example/i)
    expect(JSON.stringify(await get(`/people/${outsider}`))).not.toMatch(/zebra|inside\.example/i)
  }

  await fc.assert(fc.asyncProperty(stories, tell), { seed: 15, numRuns: 8, endOnFailure: true })
  expect([...posted].sort()).toEqual(['api note', 'api public', 'mail note', 'mail public'])
})
