import { runInDurableObject } from 'cloudflare:test'
import { env } from 'cloudflare:workers'
import { describe, expect, it } from 'vitest'
import { failing } from '../support/faults.ts'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import {
  ANN,
  BOB,
  CAT,
  deliveriesOf,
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
import {
  api,
  configure,
  drained,
  everythingStored,
  objectOf,
  request,
  storedKeys,
  until,
} from '../support/worker.ts'

const list = async (filter = '') => (await api('GET', `/conversations?${filter}`)).body
const idsIn = async (filter) => (await list(filter)).conversations.map(({ id }) => id)

describe('lists', () => {
  it("gives a participant's conversations by latest activity, with unread counts and a preview", async () => {
    const [one, two] = [await start(), await start()]
    await start({ to: CAT })
    await post(one.id, ANN, `Line one\nline two ${'word '.repeat(500)}`)
    const { conversations } = await list(`participant=${BOB.toUpperCase()}`)
    expect(conversations).toMatchObject([
      {
        id: one.id,
        unread: 2,
        last_message: {
          id: `${one.id}.2`,
          sender: ANN,
          preview: expect.stringMatching(/^Line one line two( word){36}$/),
        },
      },
      { id: two.id, unread: 1 },
    ])
    await api('PATCH', `/conversations/${one.id}/participants/${BOB}`, { last_read: 1 })
    await post(two.id, BOB, 'Answered')
    expect((await list(`participant=${BOB}`)).conversations).toMatchObject([
      { id: two.id, unread: 0 },
      { id: one.id, unread: 1 },
    ])
  })

  it('filters by status, metadata and participant together', async () => {
    const one = await start({ metadata: { order: 1042, kind: 'sale', note: { nested: true } } })
    const two = await start({ to: CAT, metadata: { order: '7', kind: 'sale' } })
    await api('PATCH', `/conversations/${two.id}`, { status: 'Closed' })
    expect(await idsIn('metadata.order=1042')).toEqual([one.id])
    expect(await idsIn('metadata.kind=sale')).toEqual([two.id, one.id])
    expect(await idsIn('metadata.kind=sale&metadata.order=7')).toEqual([two.id])
    expect(await idsIn(`metadata.kind=sale&participant=${BOB}`)).toEqual([one.id])
    expect(await idsIn('metadata.kind=sale&status=open')).toEqual([one.id])
    expect(await idsIn(`participant=${ANN}&status=closed`)).toEqual([two.id])
    expect(await idsIn(`metadata.a'"b=x'--`)).toEqual([])

    const { body } = await api('PATCH', `/conversations/${one.id}`, {
      metadata: { order: 8, kind: null },
    })
    expect(body.conversation.metadata).toEqual({ order: 8, note: { nested: true } })
    expect([await idsIn('metadata.order=8'), await idsIn('metadata.kind=sale')]).toEqual([
      [one.id],
      [two.id],
    ])
  })

  it('pages by cursor with no gap or repeat', async () => {
    const all = await Promise.all(
      Array.from({ length: 9 }, () => start({ metadata: { kind: 'sale' } })),
    )
    for (const { id } of all.slice(0, 4))
      await api('PATCH', `/conversations/${id}`, { status: 'closed' })
    for (const filter of ['', `participant=${BOB}`, 'metadata.kind=sale']) {
      const seen = []
      for (let page = { next: '' }; page.next !== null; ) {
        page = await list(`${filter}&limit=2${page.next && `&cursor=${page.next}`}`)
        seen.push(...page.conversations.map(({ id }) => id))
      }
      expect([seen.length, seen]).toEqual([9, await idsIn(filter)])
    }
    expect((await list('cursor=nonsense')).detail).toContain('cursor')
  })

  it('pages messages, and gives a long conversation whole', async () => {
    const { id } = await start({ to: [] })
    for (let n = 2; n <= 20; n++) await post(id, ANN, `${n} `.padEnd(250_000, 'x'))
    const page = async (filter) => {
      const { conversation, next } = (await api('GET', `/conversations/${id}?${filter}`)).body
      return [conversation.messages.map(({ number }) => number), next]
    }
    expect(await page('after=1&limit=2')).toEqual([[2, 3], '3'])
    expect(await page('cursor=18&limit=2')).toEqual([[19, 20], null])
    expect(await page('after=99')).toEqual([[], null])
    expect(await page('')).toEqual([Array.from({ length: 20 }, (_, n) => n + 1), null])
  })
})

describe('changes', () => {
  it('closes and reopens', async () => {
    const { id } = await start()
    await api('PATCH', `/conversations/${id}`, { status: 'closed' })
    expect((await post(id, BOB, 'Too late')).body).toMatchObject({
      status: 409,
      detail: 'The conversation is closed.',
    })
    await api('PATCH', `/conversations/${id}`, { status: 'open' })
    expect((await post(id, BOB, 'Again')).body.number).toBe(2)
  })

  it("adds, renames and mutes, and links to the application's page", async () => {
    const link = 'https://market.example.com/orders/1042'
    const { id } = await start({ link })
    const path = `/conversations/${id}/participants`
    const added = await api('POST', path, JSON.stringify(`Cat <${CAT}>`))
    expect(added.body).toMatchObject({
      email: CAT,
      name: 'Cat',
      subscribed: true,
      aliases: [],
      last_read: 0,
    })
    expect((await api('GET', added.headers.get('location').split('/v1')[1])).body).toEqual(
      added.body,
    )

    await api('PATCH', `${path}/${ANN}`, { name: 'Annabel' })
    await api('PATCH', `${path}/${BOB}`, { subscribed: false })
    expect((await post(id, ANN, 'Welcome')).body.notifications).toEqual([CAT])
    const [mail] = await mailbox(CAT)
    expect([mail.from, /https:\S+/.exec(mail.text)[0]]).toEqual([
      expect.stringContaining('Annabel via'),
      link,
    ])
    expect(await deliveriesOf(id, 2)).toMatchObject([
      { recipient: BOB, status: 'skipped' },
      { recipient: CAT, status: 'sent' },
    ])
    expect((await api('PATCH', `${path}/${BOB}`, { aliases: [CAT] })).status).toBe(409)
  })

  it("ends a removed participant's address and link for good, and keeps their messages", async () => {
    const { id, personal, page } = await start()
    await post(id, BOB, 'Mine')
    await api('DELETE', `/conversations/${id}/participants/${BOB}`)
    expect((await post(id, ANN, 'Alone')).body).toMatchObject({
      participants: [ANN],
      notifications: [],
    })
    expect([await idsIn(`participant=${BOB}`), (await messagesOf(id))[1].sender]).toEqual([[], BOB])

    await api('POST', `/conversations/${id}/participants`, { email: BOB })
    expect((await request(page[BOB])).status).toBe(404)
    expect((await write({ from: BOB, to: personal[BOB] })).rejection).toBeDefined()
    expect(await idsIn(`participant=${BOB}`)).toEqual([id])
  })

  it('takes a message down, leaving its number and nothing else', async () => {
    configure({ MAIL_PROVIDER: 'local' })
    const { id, personal } = await start()
    await write({
      from: BOB,
      to: personal[BOB],
      text: 'Rude words',
      subject: 'Rude',
      files: [file('rude.bin', 'Rude')],
    })
    await drained()
    expect((await api('DELETE', `/conversations/${id}/2`)).status).toBe(204)
    expect((await post(id, ANN, 'Next')).body.number).toBe(3)
    expect((await messagesOf(id))[1]).toMatchObject({
      number: 2,
      deleted: true,
      text: '',
      attachments: [],
    })
    expect(await everythingStored()).not.toContain('rude')
    expect((await storedKeys()).filter((key) => key.includes('-2-'))).toEqual([])
  })
})

describe('export and erasure', () => {
  const ALIAS = 'robert@work.example'

  /** Bob leaves a trace wherever one can be left. Each of his words has "zebra" in it. */
  async function bobEverywhere() {
    configure(WEBHOOK)
    outside.application.answer = () => new Response(null, { status: 503 })
    const conversation = await start({
      to: `Zebraman <${BOB}>`,
      subject: `For ${BOB}`,
      metadata: { buyer: BOB, order: 7 },
    })
    const { id, personal, shared } = conversation
    await api('PATCH', `/conversations/${id}/participants/${BOB}`, { aliases: [ALIAS] })
    const key = { 'idempotency-key': `message-from-${BOB}` }
    await api(
      'POST',
      `/conversations/${id}`,
      { sender: BOB, text: 'Zebra one', attachments: [file('zebra.bin', 'zebra bytes')] },
      key,
    )
    await write({
      from: ALIAS,
      to: personal[BOB],
      text: 'Is the zebra saddle included?',
      files: [file('zebra.txt', 'zebra')],
    })
    await write(
      replyTo(
        (await mailbox(ANN))[1],
        `> Is the zebra saddle included?\nYes, and I will write to ${BOB}.`,
      ),
    )
    await write({ from: BOB, to: shared, text: 'Zebra, held' })
    await write({ from: BOB, to: 'nobody@reply.example.com', subject: 'Zebra, rejected' })
    await write({
      from: BOB,
      to: (await start({ to: CAT })).personal[CAT],
      text: 'Zebra, elsewhere',
    })
    await api('POST', '/inboxes', { address: 'sales', participants: [ANN, BOB] }, key)
    await write({
      from: BOB,
      to: 'sales@reply.example.com',
      subject: 'Zebra subject',
      text: 'Zebra',
      verdict: 'pass',
    })
    await drained('mail')

    outside.mailApi.answer = () =>
      Response.json(
        { name: 'validation_error', message: `Invalid \`to\`: ${BOB}` },
        { status: 422 },
      )
    await post(id, ANN, 'Are you there?')
    await until(async () => (await api('GET', '/suppressions')).body.suppressions.length > 0)
    configure({ MAIL_PROVIDER: 'local' })
    await post(id, BOB, 'Zebra, kept locally')
    await drained('mail')
    return conversation
  }

  it("exports a person's own words and records, and nobody else's address", async () => {
    const { id } = await bobEverywhere()
    const { body, text } = await api('GET', `/people/${BOB}`)
    const part = body.person.conversations.find((each) => each.id === id)
    expect(part.participant).toMatchObject({ name: 'Zebraman', aliases: [ALIAS] })
    expect(part.messages.map((message) => message.text)).toEqual([
      'Zebra one',
      'Is the zebra saddle included?',
      'Zebra, kept locally',
    ])
    expect(part.deliveries.map(({ status }) => status)).toEqual(['sent', 'sent', 'bounced'])
    expect(body.person).toMatchObject({ inboxes: ['sales'], suppression: { reason: 'bounced' } })
    expect(body.person.inbound).toHaveLength(5)
    expect(text).not.toContain(ANN)
  })

  it("erases a person from every table and object, and the others' messages still read", async () => {
    const { id, personal } = await bobEverywhere()
    expect(await everythingStored()).toMatch(/zebra/)
    expect((await api('DELETE', `/people/${BOB}`)).status).toBe(204)

    expect(await everythingStored()).not.toMatch(/zebra|buyer\.example|work\.example/)
    expect(await storedKeys()).toEqual([])
    expect(
      (await messagesOf(id)).map(({ sender, text, deleted }) => [sender, text, deleted]),
    ).toEqual([
      [ANN, 'It is for sale.', false],
      [null, '', true],
      [null, '', true],
      [ANN, '> [erased]\nYes, and I will write to [erased].', false],
      [ANN, 'Are you there?', false],
      [null, '', true],
    ])
    expect((await post(id, ANN, 'On we go', { to: STRANGER })).body).toMatchObject({
      number: 7,
      participants: [ANN, STRANGER],
    })
    expect((await write({ from: BOB, to: personal[BOB] })).rejection).toBeDefined()
    expect((await api('GET', '/inboxes')).body.inboxes).toMatchObject([{ participants: [ANN] }])
  })

  it("erases an address from metadata's keys and from the others' text files", async () => {
    const { id } = await start({
      metadata: { [BOB]: { [BOB]: [BOB] } },
      attachments: [file('guests.csv', `1,${BOB}`, 'text/csv')],
    })
    await drained()
    await api('DELETE', `/people/${BOB}`)
    expect(await everythingStored()).not.toContain(BOB)
    const { text } = await api('GET', `/conversations/${id}/1/attachments/1`)
    expect([text, (await messagesOf(id))[0].attachments[0].size]).toEqual([
      '1,[address hidden]',
      text.length,
    ])
  })

  it('exports many conversations, short and long, in a few round trips', async () => {
    const ids = []
    for (let n = 0; n < 60; n++) ids.push((await start({ text: `Number ${n}` })).id)
    await post(ids[0], ANN, 'x'.repeat(60_000))
    await drained()
    let trips = 0
    configure({ DB: failing(env.DB, () => void trips++) })
    const { conversations } = (await api('GET', `/people/${ANN}`)).body.person
    const lengths = Object.fromEntries(
      conversations.map(({ id, messages }) => [id, messages.length]),
    )
    expect(lengths).toEqual(Object.fromEntries(ids.map((id, n) => [id, n === 0 ? 2 : 1])))
    expect(trips).toBe(5)
  })

  it("erases a conversation with its files, mail, jobs and the object's own storage", async () => {
    const { id, page } = await bobEverywhere()
    expect((await api('DELETE', `/conversations/${id}`)).status).toBe(204)
    expect((await api('GET', `/conversations/${id}`)).status).toBe(404)
    expect([(await post(id, ANN, 'Hi')).status, (await request(page[ANN])).status]).toEqual([
      404, 404,
    ])
    expect(await inboundLog(`?conversation=${id}`)).toEqual([])

    await drained('search')
    // Its idempotency keys stay, with no answer, so that a late retry is not carried out again.
    const stored = (await everythingStored()).replace(`"owner":"${id}"`, '')
    expect(stored).not.toMatch(new RegExp(`${id}|saddle|zebra one|zebra bytes`))
    const own = await runInDurableObject(objectOf(id), async (_, { storage }) => [
      [...storage.kv.list()],
      await storage.getAlarm(),
    ])
    expect(own).toEqual([[], null])
  })
})
