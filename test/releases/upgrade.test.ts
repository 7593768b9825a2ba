import { applyD1Migrations, runInDurableObject } from 'cloudflare:test'
import { env } from 'cloudflare:workers'
import { beforeEach, describe, expect, it } from 'vitest'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import {
  ANN,
  BOB,
  CAT,
  deliveriesOf,
  inboundLog,
  mailbox,
  messagesOf,
  post,
  replyTo,
  write,
} from '../support/story.ts'
import {
  api,
  configure,
  cron,
  drained,
  everythingStored,
  objectOf,
  ownTables,
  query,
  receive,
  request,
  setClock,
  skipAhead,
  storedKeys,
  until,
} from '../support/worker.ts'
import format1 from './format-1.json'

// What each release stored, mailed and answered (see record.test.ts), opened by today's code.

const MINUTE = 60_000

async function migrate(names?) {
  const wanted = env.MIGRATIONS.filter(({ name }) => names?.includes(name) ?? true)
  await applyD1Migrations(env.DB, wanted)
}

/** Inserts name only the columns that the release knew, as its own code does. */
async function restore({ tables, bucket, objects }) {
  const inserts = Object.entries(tables).flatMap(([table, rows]) =>
    rows.map((row) => {
      const names = Object.keys(row)
      const sql = `insert into ${table} (${names}) values (${names.map(() => '?')})`
      return env.DB.prepare(sql).bind(...Object.values(row))
    }),
  )
  await env.DB.batch(inserts)
  for (const [key, content] of Object.entries(bucket))
    await env.FILES.put(key, Uint8Array.fromBase64(content))
  for (const [id, keys] of Object.entries(objects))
    await runInDurableObject(objectOf(id), (_, { storage }) => storage.put(keys))
}

/** A participant's link to a file is signed for that file alone. The old links are opened below. */
const withoutFileLinks = (answer) =>
  JSON.parse(JSON.stringify(answer), (key, value) =>
    key === 'url' && value.includes('/c/') ? expect.stringContaining('/f/') : value,
  )

const idsIn = ({ conversations }) => conversations.map(({ id }) => id)

const MOMENTS = {
  async 'before the migrations'(release) {
    for (const table of [...(await ownTables()), 'd1_migrations'])
      await query(`drop table ${table}`)
    await migrate(release.migrations)
    await restore(release)
    await migrate()
  },
  // A deploy migrates first, and the old code runs on for some minutes.
  'after the migrations': restore,
}

const CASES = [['1', format1]].flatMap(([format, release]) =>
  Object.keys(MOMENTS).map((moment) => [format, moment, release]),
)

describe.each(CASES)('format %s, written %s', (_format, moment, release) => {
  const { sale, closed, waiting } = release.conversations
  const mailedTo = (email, words) =>
    release.mailed.find(({ to, text }) => to.includes(email) && text.includes(words))
  const toBob = mailedTo(BOB, 'The bike is for sale.')
  const lastOf = async ({ id }) => (await messagesOf(id)).at(-1)
  const held = async (reason) => (await inboundLog()).find((row) => row.reason === reason)
  const releaseMail = async (reason, body = {}) =>
    api('POST', `/inbound/${(await held(reason)).id}/release`, body)

  beforeEach(async () => {
    configure(WEBHOOK)
    setClock(release.time)
    // An answer of "no key" would be cached from one test to the next.
    outside.dns.down = true
    await MOMENTS[moment](release)
  })

  it('answers every read with all that it did then', async () => {
    for (const [path, answer] of Object.entries(release.answers)) {
      const { body, text } = await api('GET', path)
      if (body) expect(body, path).toMatchObject(withoutFileLinks(answer))
      else expect(text, path).toBe(answer)
    }
  })

  it('takes a reply to a mail of that time, and leaves none of the quote', async () => {
    await write(replyTo(mailedTo(BOB, 'Come on Friday.'), 'Friday it is.'))
    expect(await lastOf(sale)).toMatchObject({ number: 7, sender: BOB, text: 'Friday it is.' })
    await write(replyTo(toBob, 'And the bell?'))
    expect(await lastOf(sale)).toMatchObject({ number: 8, text: 'And the bell?' })

    await until(() => outside.mailApi.sent.length > 0)
    const [{ headers }] = outside.mailApi.sent
    const [root] = mailedTo(ANN, 'I take it').headers.References.split(' ')
    expect(headers.References).toContain(root)
  })

  it('keeps ended addresses and links ended', async () => {
    expect((await write({ from: CAT, to: sale.personal[CAT] })).rejection).toBeDefined()
    expect((await request(sale.page[CAT])).status).toBe(404)
    expect((await write({ from: ANN, to: closed.personal[ANN] })).rejection).toBeDefined()
  })

  it('opens the links to the page, to files and to unsubscribe', async () => {
    const page = await (await request(sale.page[BOB])).text()
    expect(page).toContain('Come on Friday.')
    expect(page).not.toContain(ANN)

    const { messages } = release.answers[`/conversations/${sale.id}?viewer=${BOB}`].conversation
    const download = await request(messages[0].attachments[0].url)
    expect(await download.text()).toBe('part,owner\nbell,[address hidden]\n')

    await request(toBob.headers['List-Unsubscribe'].slice(1, -1), { method: 'POST' })
    const { body } = await api('GET', `/conversations/${sale.id}/participants/${BOB}`)
    expect(body.subscribed).toBe(false)
  })

  it('posts held mail by the link that asked about it', async () => {
    const [link] = /https:\S+/.exec(mailedTo(BOB, 'bob@work.example').text)
    expect(await (await request(link)).text()).toContain('Sent from my desk.')
    await request(link, { method: 'POST' })
    expect(await lastOf(sale)).toMatchObject({ sender: BOB, text: 'Sent from my desk.' })
  })

  it('releases held and ignored mail', async () => {
    expect((await releaseMail('failed-authentication')).body.text).toBe('Held for DMARC.')
    expect((await releaseMail('auto-reply')).body.text).toBe('Away.')
    expect((await releaseMail('unverified-sender')).body.text).toBe('Is it red?')
  })

  it('posts the mail that awaited DNS', async () => {
    outside.dns = { records: release.dnsRecords, down: false }
    await cron()
    expect((await lastOf(sale)).text).toBe('Held until DNS answers.')
    expect(await held('dns-unavailable')).toBeUndefined()
  })

  it('knows every mail and request again', async () => {
    const counts = () =>
      query('select (select count(*) from messages) posts, (select count(*) from inbound) mails')
    const before = await counts()
    const { awaitingDns: _, ...settled } = release.received
    for (const mail of Object.values(settled)) await receive(mail)
    for (const { path, body, headers, answer } of Object.values(release.requests))
      expect((await api('POST', path, body, headers)).body).toMatchObject(answer)
    expect(await counts()).toEqual(before)
  })

  it('sends queued mail and webhooks in order, once their pause is over', async () => {
    await skipAhead(MINUTE)
    await objectOf(waiting.id).wake()
    await scheduler.wait(100)
    expect(outside.mailApi.calls).toEqual([])

    await skipAhead(15 * MINUTE)
    await cron()
    await drained()
    const [first, second, ...more] = await mailbox(BOB)
    expect(first.attachments).toMatchObject([{ filename: 'sofa.pdf' }])
    expect(second.text).toContain('It is green.')
    expect(more).toEqual([])
    // The provider must know a mail whose answer was lost before the deploy.
    const job = release.tables.outbox.find(({ id }) => id === `${waiting.id}-1-2`)
    expect(first.key).toBe(`${job.id}-${job.queued}`)
    expect(await deliveriesOf(waiting.id, 2)).toMatchObject([{ status: 'sent' }])
    const events = outside.application.events.filter(
      ({ data }) => data.conversation.id === waiting.id,
    )
    expect(events.map(({ type }) => type)).toEqual([
      'conversation.created',
      'message.created',
      'message.created',
    ])
  })

  it('heeds a bounce of a mail of that time, and the suppressions', async () => {
    const { raw, to } = release.received.bounce
    const old = mailedTo('fay@dead.example', 'for sale').headers['X-Conversations-Delivery']
    const bounce = raw
      .replace(old, toBob.headers['X-Conversations-Delivery'])
      .replace('fay@dead.example', BOB)
    await receive({
      from: '',
      to: to.replace(/^[^@]+/, sale.personal[BOB].split('@')[0]),
      raw: bounce,
    })
    await post(sale.id, ANN, 'Anyone?', { to: 'fay@dead.example' })
    expect(await deliveriesOf(sale.id, 7)).toMatchObject([
      { status: 'skipped' },
      { status: 'skipped' },
    ])
  })

  it('gives a person an external id, and keeps their messages through a change of address', async () => {
    const moved = 'robert@new.example'
    await api('PATCH', `/people/${BOB}`, { external_id: 'user-7' })
    expect((await api('PATCH', '/people/external:user-7', { email: moved })).status).toBe(200)

    const { body } = await api('GET', '/conversations?participant=external:user-7')
    const before = release.answers[`/conversations?viewer=${BOB}`]
    expect(idsIn(body)).toEqual(idsIn(before))
    expect((await messagesOf(sale.id))[1]).toMatchObject({
      sender: moved,
      text: 'Grüße! I take it.',
    })
    await write({ from: moved, to: sale.personal[BOB], text: `I was ${BOB}.` })
    expect(await lastOf(sale)).toMatchObject({ number: 7, sender: moved })
    expect(await (await request(sale.page[ANN])).text()).not.toContain(BOB)

    await api('DELETE', '/people/external:user-7')
    expect(await everythingStored()).not.toMatch(/bob@buyer|robert@new|i take it/)
  })

  it('gives a conversation an external id', async () => {
    await api('PATCH', `/conversations/${sale.id}`, { external_id: 'order-1042' })
    expect((await api('GET', '/conversations/external:order-1042')).body.conversation.id).toBe(
      sale.id,
    )
  })

  it('counts and lists what is unread, without the deleted messages', async () => {
    const unread = async (email) => ({
      totals: (await api('GET', `/people/${email}/unread`)).body,
      ids: idsIn((await api('GET', `/conversations?participant=${email}&unread=true`)).body),
    })
    const bobs = await unread(BOB)
    expect(bobs.totals).toEqual({ conversations: 2, messages: 3 })
    expect(bobs.ids).toEqual([waiting.id, expect.not.stringContaining(sale.id)])
    // Ann has read up to 2 of 6, and 3 and 4 are deleted. She also has a mail to her inbox.
    expect((await unread(ANN)).totals).toEqual({ conversations: 2, messages: 3 })

    await post(sale.id, ANN, 'Still there?')
    expect((await unread(BOB)).totals).toEqual({ conversations: 3, messages: 4 })
    expect((await unread(BOB)).ids).toContain(sale.id)
    expect((await unread(ANN)).ids).not.toContain(sale.id)
  })

  it('keeps a note from those outside its audience', async () => {
    const forBob = async () => (await api('GET', `/conversations?viewer=${BOB}`)).body
    const before = await forBob()
    expect((await post(sale.id, ANN, 'He haggles.', { audience: [ANN] })).status).toBe(201)
    expect(await (await request(sale.page[ANN])).text()).toContain('He haggles.')
    expect(await (await request(sale.page[BOB])).text()).not.toContain('He haggles.')
    expect(await forBob()).toEqual(before)
    expect(await deliveriesOf(sale.id, 7)).toEqual([])
  })

  it('ends the address and the links of that time with `rotate`', async () => {
    const { messages } = release.answers[`/conversations/${sale.id}?viewer=${BOB}`].conversation
    const { body } = await api('PATCH', `/conversations/${sale.id}/participants/${BOB}`, {
      rotate: true,
    })
    expect((await request(sale.page[BOB])).status).toBe(404)
    expect((await request(messages[0].attachments[0].url)).status).toBe(404)
    expect((await write({ from: BOB, to: sale.personal[BOB] })).rejection).toBeDefined()

    expect((await request(body.link)).status).toBe(200)
    await write({ from: BOB, to: body['reply-to'], text: 'By the new address.' })
    expect(await lastOf(sale)).toMatchObject({ sender: BOB, text: 'By the new address.' })
    expect((await request(sale.page[ANN])).status).toBe(200)
  })

  it("keeps another's held reply when a person is erased", async () => {
    await api('DELETE', `/people/${ANN}`)
    expect(await everythingStored()).not.toContain(ANN)
    expect((await releaseMail('failed-authentication')).body).toMatchObject({
      sender: BOB,
      text: 'Held for DMARC.',
    })
  })

  it('finds its messages once the sweep has indexed them, as each viewer may see them', async () => {
    const found = async (search) =>
      (await api('GET', `/search?${search}`)).body.messages.map(({ id }) => id)
    await cron()
    await drained('search')
    expect(await found('q=friday')).toEqual([`${sale.id}.5`])
    expect(await found(`q=friday&viewer=${BOB}`)).toEqual([`${sale.id}.5`])
    expect(await found(`q=friday&viewer=${CAT}`)).toEqual([])
    expect(await found('q=seller')).toEqual([`${sale.id}.1`])
    expect(await found(`q=seller&viewer=${BOB}`)).toEqual([])
  })

  it('sweeps none of it away, and erases all of it', async () => {
    await skipAhead(2 * 24 * 60 * MINUTE)
    await cron()
    expect(await storedKeys()).toEqual(expect.arrayContaining(Object.keys(release.bucket)))

    await drained()
    await api('DELETE', `/people/${BOB}`)
    const stored = await everythingStored()
    expect(stored).not.toContain(BOB)
    expect(stored).not.toContain('i take it')
  })
})

describe('the migration from format 1', () => {
  const { sale } = format1.conversations
  const DESK = 'bob@desk.example'

  beforeEach(async () => {
    setClock(format1.time)
    // As if the application had released a mail from another address as Bob's, and it named that address.
    const release = structuredClone(format1)
    const message = release.tables.messages.find(
      (row) => row.conversation_id === sale.id && row.number === 2,
    )
    message.text = `Write to ${DESK}.`
    release.tables.inbound.find(({ id }) => id === message.inbound_id).sender = DESK
    await MOMENTS['before the migrations'](release)
  })

  it('masks an address that somebody had written from, and notes no other', async () => {
    expect(
      await query("select email, past_addresses from participants where past_addresses != '[]'"),
    ).toEqual([{ email: BOB, past_addresses: JSON.stringify([DESK]) }])
    const { body } = await api('GET', `/conversations/${sale.id}/2?viewer=${ANN}`)
    expect(body.text).toBe('Write to [address hidden].')
  })

  it('marks as caught up exactly those who had read everything', async () => {
    const rows =
      await query(`select p.caught_up is p.activity marked, last_read >= message_count has_read
      from participants p join conversations on id = conversation_id`)
    expect(new Set(rows.map(({ marked, has_read }) => `${marked}${has_read}`))).toEqual(
      new Set(['00', '11']),
    )
  })

  it('starts the wait for the first sweep', async () => {
    const [{ position }] = await query("select position from bookmarks where task = 'sweep'")
    setClock(Number(position) + 30 * MINUTE)
    expect((await (await request('/health')).json()).problems).toContainEqual(
      expect.stringContaining('cron'),
    )
  })
})
