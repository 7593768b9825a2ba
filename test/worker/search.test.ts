import { runInDurableObject } from 'cloudflare:test'
import { env } from 'cloudflare:workers'
import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { openResources } from '../../src/bindings.ts'
import { DAY, MINUTE } from '../../src/lib/time.ts'
import { fillIndex } from '../../src/search/fill.ts'
import { dropTables } from '../../src/search/tables.ts'
import { termsOf } from '../../src/search/terms.ts'
import { openServices } from '../../src/services.ts'
import { INDEXER } from '../../src/vocabulary.ts'
import { runChecks } from '../../src/web/console/checks.ts'
import { failFirst, failing, intercepted } from '../support/faults.ts'
import { ANN, BOB, CAT, file, mailbox, post, STRANGER, start } from '../support/story.ts'
import {
  api,
  configure,
  cron,
  drained,
  objectOf,
  query,
  request,
  skipAhead,
  until,
} from '../support/worker.ts'

const { SEARCH } = env

const jobs = () => query("select * from outbox where lane = 'search'")

async function indexed(ms = 2000) {
  await skipAhead(ms)
  await drained('search')
}

const ask = (q, more = {}) => api('GET', `/search?${new URLSearchParams({ q, ...more })}`)

async function search(q, more = {}) {
  const { status, body } = await ask(q, more)
  expect(status, `${q}: ${body.detail}`).toBe(200)
  return body
}

const numbers = async (q, more = {}) => (await search(q, more)).messages.map(({ number }) => number)

/** Ann's conversation with Bob, whose messages are these texts. */
async function withHistory(texts, fields = {}, created = (at) => Date.now() - DAY + at) {
  const history = texts.map((text, at) => ({
    sender: ANN,
    text,
    created: new Date(created(at)).toISOString(),
  }))
  const given = { to: [ANN, BOB], history, ...fields }
  const { status, body } = await api('POST', '/conversations', given)
  expect(status, body.detail).toBe(201)
  await indexed()
  return body.conversation.id
}

/** Copies a conversation's row in this table so many times, under other ids. */
async function copy(table, key, id, times) {
  const columns = await query('select name from pragma_table_info(?)', table)
  const values = columns.map(({ name }) => (name === key ? "printf('copy%016d', i)" : name))
  await query(
    `with recursive each(i) as (select 1 union all select i + 1 from each where i < ${times})
      insert into ${table} select ${values} from each, ${table} where ${key} = ?`,
    id,
  )
}

/** Every row of SEARCH, with FTS5's own tables, and blobs as text. */
async function everythingIndexed() {
  const names = "select name from sqlite_master where type = 'table' and name not glob '_cf_*'"
  const values = []
  for (const [name] of await SEARCH.prepare(names).raw())
    values.push(...(await SEARCH.prepare(`select * from ${name}`).raw()).flat())
  return values
    .map((each) => (Array.isArray(each) ? String.fromCharCode(...each) : each))
    .join('\n')
}

/** FTS5 leaves out the start that a term shares with the one before, so this is its end. */
const traceOf = (word) => termsOf('', [word]).split(' ')[1].slice(-8)

describe('what is found', () => {
  test('text, file names and the subject, with a snippet', async () => {
    const { id } = await start({ external_id: 'order-7' })
    const long = `${'Some words come first. '.repeat(20)}The <b>saddle</b>\nis new. ${'And more. '.repeat(30)}`
    await post(id, BOB, long, { attachments: [file('Invoice_2026-final.pdf', 'x')] })
    const other = await start({ subject: 'Lamp', text: 'No saddle here.' })
    await indexed()

    const { messages } = await search('saddle')
    expect(messages.map((each) => each.id)).toEqual([`${other.id}.1`, `${id}.2`])
    expect(messages[1]).toMatchObject({ conversation: id, subject: 'Blue bike', text: long })
    expect(messages[1].snippet).toMatch(/^…\w.* The <b>saddle<\/b> is new\. .*…$/)
    expect(messages[1].snippet.length).toBeLessThan(165)
    expect((await search('invoice')).messages).toMatchObject([
      { snippet: 'Invoice_2026-final.pdf' },
    ])
    expect((await search('bike')).messages).toMatchObject([{ number: 1, snippet: 'Blue bike' }])
    expect(await numbers('sale bike')).toEqual([1])
    expect(await numbers('saddle sale')).toEqual([])
    expect(await numbers('saddle', { conversation: 'external:order-7' })).toEqual([2])
    expect((await ask('saddle', { conversation: 'external:none' })).status).toBe(404)
  })

  test('in any script, whatever the case and accents', async () => {
    const cases = [
      ['Un CAFÉ à l’Hôtel', 'cafe', 'Café', 'cafe\u0301', 'hotel', "l'hot", 'à'],
      ['Große Straße in Łódź, Tromsø', 'STRASSE', 'GROẞE', 'lodz', 'tromso'],
      ['İSTANBUL ılık', 'istanbul', 'ILIK'],
      ['Ο δρόμος', 'ΔΡΟΜΟΣ', 'δρομ'],
      ['Ёлка продаётся', 'елка', 'ПРОДАЕТСЯ'],
      [
        '我想买这辆自行车和iPhone手机',
        '车',
        '自行',
        '自行车',
        '这辆自行车',
        'iphone',
        'iphone手机',
        '机',
      ],
      ['東京でカメラを買い\nました。ガス', '東京', 'ｶﾒﾗ', '買いました', 'ｶﾞｽ', '京'],
      ['ฉันต้องการซื้อจักรยาน', 'จักรยาน', 'ซื้อ', 'ต้องการ'],
      ['자전거를 팝니다', '자전거', '자전거'.normalize('NFD'), '팝'],
      ['مَرْحَبًا أحمد', 'مرحبا', 'احمد'],
      ['שָׁלוֹם', 'שלום'],
      ['यह किताब है', 'किताब'],
      ['Tiếng Việt đẹp', 'tieng viet dep'],
      ['ＦＵＬＬ ﬁne soft\u00adware 👍🏽 𠮷野家', 'full', 'fine', 'software', '👍', '𠮷'],
      [
        'Order INV2026000123, Donaudampfschifffahrtsgesellschaftskapitän',
        'inv2026000',
        'donaudampfschifffahrtsgesellschaftskapitan',
      ],
    ]
    await withHistory(cases.map(([text]) => text))
    for (const [at, [, ...queries]] of cases.entries())
      for (const q of queries) expect(await numbers(q), q).toEqual([at + 1])
    for (const q of ['车自', 'カス', 'कताब', 'inv2026000124', 'otel', '파'])
      expect(await numbers(q), q).toEqual([])
  })

  test('any query is text', async () => {
    await withHistory(['Cats AND dogs, "NEAR" the (old) mill*', 'Cats only'])
    for (const q of ['cats AND', '"near', 'NEAR(the', 'mill*', '^cats -dogs', 'cats\0 dogs'])
      expect(await numbers(q), q).toEqual([1])
    for (const q of ['', ' ', '*', '"', '%', '_', 'list:cats', 'cats NOT dogs', "'; drop table x"])
      expect(await numbers(q), q).toEqual([])
    const many = Array.from({ length: 1000 }, (_, at) => `w${at}`).join(' ')
    const odd = await fc.sample(fc.string({ unit: 'binary' }), { seed: 1, numRuns: 40 })
    for (const q of [many, 'x'.repeat(5000), ...odd]) await search(q)
  })

  test('pages miss and repeat nothing, even among messages of one moment', async () => {
    const texts = Array.from({ length: 250 }, (_, at) => `pear ${at}`)
    const time = Date.now() - DAY
    const ids = [await withHistory(texts, {}, () => time), await withHistory(texts, {}, () => time)]
    const seen = []
    for (let cursor = {}; cursor; ) {
      const { messages, next } = await search('pear', { limit: '100', viewer: BOB, ...cursor })
      expect(messages).toHaveLength(100)
      seen.push(...messages.map(({ id }) => id))
      cursor = next && { cursor: next }
    }
    expect(seen).toEqual(ids.flatMap((id) => texts.map((_, at) => `${id}.${at + 1}`)).reverse())
  })

  test('the last word of the longest messages', async () => {
    const han = Array.from({ length: 85_000 }, (_, at) => 0x4e00 + ((at * at) % 20_011))
    const texts = [
      `${han.map((code) => String.fromCharCode(code)).join('')} quince`,
      `${Array.from({ length: 50_000 }, (_, at) => (at + 50_000).toString(36)).join(' ')} quince`,
    ]
    await withHistory([...texts, ...texts])
    expect(await numbers('quince')).toEqual([4, 3, 2, 1])
  })
})

describe('a viewer', () => {
  test('finds their own conversations and notes, from joining until removal', async () => {
    const { id } = await start({ text: 'A plum.' })
    await post(id, ANN, 'A private plum.', { audience: [ANN] })
    await start({ to: STRANGER, text: 'Another plum.' })
    await indexed()
    expect(await numbers('plum', { viewer: ANN })).toEqual([1, 2, 1])
    expect(await search('plum', { viewer: BOB, limit: '1' })).toMatchObject({
      messages: [{ id: `${id}.1` }],
      next: null,
    })
    expect(await numbers('plum', { viewer: CAT })).toEqual([])
    expect((await ask('plum', { viewer: CAT, conversation: id })).status).toBe(404)

    await api('POST', `/conversations/${id}/participants`, { email: CAT })
    expect(await numbers('plum', { viewer: CAT })).toEqual([1])
    await api('PATCH', `/people/${CAT}`, { email: 'cat@new.example', external_id: 'c1' })
    expect(await numbers('plum', { viewer: 'cat@new.example' })).toEqual([1])
    for (const viewer of ['external:c1', CAT])
      expect(await numbers('plum', { viewer })).toEqual([1])
    await api('DELETE', `/conversations/${id}/participants/${BOB}`)
    expect(await numbers('plum', { viewer: BOB })).toEqual([])
  })

  test('with a browser token searches as its person, and cannot rebuild', async () => {
    const { id } = await start({ text: `A plum from ${ANN}` })
    const other = await start({ to: STRANGER, text: 'Another plum.' })
    await indexed()
    const { token } = (await api('POST', `/people/${BOB}/tokens`, {})).body
    const call = (path, method = 'GET') =>
      api(method, path, undefined, { authorization: `Bearer ${token}` })
    expect((await call('/search?q=plum')).body.messages).toMatchObject([
      { conversation: id, snippet: 'A plum from [address hidden]' },
    ])
    expect((await call(`/search?q=plum&viewer=${ANN}`)).status).toBe(403)
    expect((await call('/search/index', 'DELETE')).status).toBe(403)
    const [theirs, none] = [other.id, 'none'].map((each) => `/search?q=a&conversation=${each}`)
    expect((await call(theirs)).body).toEqual((await call(none)).body)
  })

  test('finds nothing by what is hidden, and cannot tell from the pages', async () => {
    const secret = `Write to ${ANN} or +44 7911 123456, or see https://hideout.example.com/link`
    const id = await withHistory(['The seller is kind.', ...Array(30).fill(secret)], {
      privacy: 'strict',
    })
    await post(id, ANN, 'Here', { attachments: [file(`${ANN}.pdf`, 'x')] })
    await indexed()
    const asBob = { viewer: BOB, limit: '1' }
    for (const q of [ANN, 'ann', 'seller.example', '7911', '1234', 'hideout', 'a', 'hid', 'link']) {
      expect(await search(q, asBob), q).toEqual({ messages: [], next: null })
      expect(await numbers(q, { viewer: ANN, limit: '1' }), q).toHaveLength(1)
    }
    expect(await search('seller', asBob)).toMatchObject({ messages: [{ number: 1 }], next: null })
    expect((await search('write', asBob)).messages[0].snippet).toBe(
      'Write to [address hidden] or [phone hidden], or see [link hidden]',
    )
  })

  test('may be in thousands of conversations', async () => {
    const ids = [await withHistory(['Pear']), await withHistory(['Pear'])]
    await copy('participants', 'conversation_id', ids[0], 3000)
    const { messages } = await search('pear', { viewer: BOB })
    expect(messages.map(({ conversation }) => conversation)).toEqual(ids.reverse())
  })

  test("reads no more as other people's messages grow", async () => {
    await start({ to: CAT, text: 'A pear.' })
    await indexed()
    let rows = 0
    const count = async (_sql, call) => {
      const answers = await call()
      for (const { meta } of answers) rows += meta.rows_read
      return answers
    }
    configure({ SEARCH: intercepted(SEARCH, count) })
    const cost = async () => {
      await withHistory(Array(300).fill('A pear.'))
      rows = 0
      expect(await numbers('pea', { viewer: CAT })).toEqual([1])
      return rows
    }
    expect(await cost()).toBe(await cost())
    expect(rows).toBeLessThan(10)
  })
})

describe('removal', () => {
  test('a deleted message leaves no term, and the subject passes to the next', async () => {
    const { id } = await start({ text: 'Zebra', attachments: [file('walrus.pdf', 'x')] })
    await post(id, BOB, 'Fine')
    await indexed()
    expect(await everythingIndexed()).toContain(traceOf('zebra'))
    await api('DELETE', `/conversations/${id}/1`)
    expect(await numbers('zebra')).toEqual([])
    await drained('search')
    for (const word of ['zebra', 'walrus'])
      expect(await everythingIndexed()).not.toContain(traceOf(word))
    expect(await numbers('bike')).toEqual([2])
  })

  test("an erased person goes from the others' words, file names and the subject", async () => {
    const { id } = await start({ subject: `For ${BOB}`, text: `Is it ${BOB}?` })
    await post(id, BOB, 'Zebra crossing')
    await post(id, ANN, '> Zebra crossing\nIndeed', { attachments: [file(`${BOB}.pdf`, 'x')] })
    await indexed()
    expect(await numbers('buyer')).toEqual([3, 1])
    expect((await api('DELETE', `/people/${BOB}`)).status).toBe(204)
    await drained('search')
    const left = await everythingIndexed()
    for (const word of ['zebra', 'buyer']) expect(left).not.toContain(traceOf(word))
    expect(await numbers('indeed')).toEqual([3])
  })

  test('long messages are deleted a few at a time, since FTS5 takes long over them', async () => {
    const id = await withHistory(Array(6).fill(`Zebra ${'x'.repeat(200_000)}`))
    let steps = 0
    const count = (sql, call) => {
      if (sql.includes('delete from progress')) steps++
      return call()
    }
    configure({ SEARCH: intercepted(SEARCH, count) })
    await api('DELETE', `/conversations/${id}`)
    await drained('search')
    expect(steps).toBe(3)
    expect(await everythingIndexed()).not.toContain(traceOf('zebra'))
  })

  test('an erased conversation goes whole, and after an outage if need be', async () => {
    const id = await withHistory(Array.from({ length: 600 }, (_, at) => `Zebra ${at}`))
    await withHistory(['Pear'])
    configure({ SEARCH: failing(SEARCH, () => 'before') })
    expect((await api('DELETE', `/conversations/${id}`)).status).toBe(204)
    await until(async () => (await jobs())[0].attempts > 0)
    configure({ SEARCH })
    expect(await numbers('zebra')).toEqual([])
    await indexed(MINUTE)
    const left = await everythingIndexed()
    for (const trace of [traceOf('zebra'), id.slice(-10)]) expect(left).not.toContain(trace)
    expect(await query('select * from tasks')).toEqual([])
    expect(await numbers('pear')).toEqual([1])
  })
})

describe('the index is derived', () => {
  test('without the binding nothing is queued, and with it the sweep fills the index', async () => {
    configure({ SEARCH: undefined })
    const { id } = await start()
    await api('DELETE', `/conversations/${id}/${(await post(id, BOB, 'Oops')).body.id}`)
    await cron()
    expect(await jobs()).toEqual([])
    expect(await ask('sale')).toMatchObject({
      status: 503,
      text: expect.stringContaining('SEARCH'),
    })

    configure({ SEARCH })
    await cron()
    await drained('search')
    expect(await numbers('sale')).toEqual([1])
  })

  test('the sweep takes up 1,000 conversations a run, and reaches them all', async () => {
    await copy('conversations', 'id', await withHistory(['Pear']), 1200)
    const { store } = openResources(env)
    const runs = []
    for (const _ of ['first', 'second']) {
      await fillIndex(store, SEARCH)
      runs.push(await query("delete from outbox where lane = 'search' returning id"))
    }
    expect(runs.flat().length).toBe(1200)
    expect(runs[0].length).toBeGreaterThanOrEqual(999)
    expect(new Set(runs.flat().map(({ id }) => id)).size).toBe(1200)
  })

  test('it is rebuilt on request, and after its tables were dropped', async () => {
    const id = await withHistory(['Pear', 'Pear'])
    await SEARCH.exec('delete from terms')
    expect((await api('DELETE', '/search/index')).status).toBe(204)
    await drained('search')
    expect(await numbers('pear')).toEqual([2, 1])
    await dropTables(SEARCH)
    await post(id, BOB, 'Pear')
    await indexed()
    expect(await numbers('pear')).toEqual([3, 2, 1])
  })

  test('the sweep removes a conversation that was erased without the binding', async () => {
    const id = await withHistory(['Zebra'])
    configure({ SEARCH: undefined })
    await api('DELETE', `/conversations/${id}`)
    configure({ SEARCH })
    await cron()
    await drained('search')
    expect(await everythingIndexed()).not.toContain(traceOf('zebra'))
  })

  test('posts share one job, which misses none that comes while it runs', async () => {
    const { id } = await start({ text: 'Pear' })
    await post(id, BOB, 'Pear')
    expect(await jobs()).toHaveLength(1)
    const held = { isOn: true, isReached: false }
    const hold = async (_sql, call) => {
      held.isReached = true
      while (held.isOn) await scheduler.wait(5)
      return call()
    }
    configure({ SEARCH: intercepted(SEARCH, hold) })
    const alarm = skipAhead(2000)
    await until(() => held.isReached)
    expect((await post(id, ANN, 'Pear')).status).toBe(201)
    expect(await mailbox(BOB)).toHaveLength(2)
    held.isOn = false
    await alarm
    await indexed()
    expect(await numbers('pear')).toEqual([3, 2, 1])
  })

  test('many conversations are indexed in one step', async () => {
    const ids = []
    while (ids.length < 12) ids.push((await start({ text: `Pear ${ids.length}` })).id)
    await indexed()
    let writes = 0
    const count = (sql, call) => {
      if (sql.includes('insert into terms')) writes++
      return call()
    }
    configure({ SEARCH: intercepted(SEARCH, count) })
    await Promise.all(ids.map((id) => post(id, BOB, 'Plum')))
    await indexed()
    expect(await numbers('plum')).toEqual(ids.map(() => 2))
    expect(writes).toBeLessThan(3)
  })

  test('a step that ends in the middle of long messages skips none', async () => {
    const long = (at) => `Pear ${'x'.repeat(100_000)} ${at}`
    const ids = []
    while (ids.length < 3) ids.push(await withHistory([long(1), 'Pear', long(3), long(4), 'Pear']))
    await api('DELETE', '/search/index')
    await drained('search')
    for (const conversation of ids) {
      const { results } = await SEARCH.prepare('select number from entries where conversation = ?')
        .bind(conversation)
        .all()
      expect(results.map(({ number }) => number)).toEqual([1, 2, 3, 4, 5])
    }
  })

  test('a message is indexed with no help from the test or the sweep, again and again', async () => {
    const { id } = await start({ text: 'Pear' })
    await drained('search')
    await post(id, BOB, 'Pear')
    await drained('search')
    expect(await numbers('pear')).toEqual([2, 1])
  })

  test('a job whose reminder was lost is found by the sweep', async () => {
    await start({ text: 'Pear' })
    await runInDurableObject(objectOf(INDEXER), (_, { storage }) => storage.deleteAlarm())
    await skipAhead(2000)
    expect(await jobs()).toHaveLength(1)
    await cron()
    await drained('search')
    expect(await numbers('pear')).toEqual([1])
  })

  test("the indexer's name is no conversation's", async () => {
    await start({ text: 'Pear' })
    expect((await post(INDEXER, ANN, 'Hi')).status).toBe(404)
    expect((await api('DELETE', `/conversations/${INDEXER}`)).status).toBe(404)
    await indexed()
    expect(await numbers('pear')).toEqual([1])
  })

  test('a conversation that always fails holds up no other, and the console says so', async () => {
    const ids = []
    const refuse = (_sql, call, statements) => {
      if (JSON.stringify(statements.map(({ values }) => values)).includes(ids[2]))
        throw new Error('Too slow.')
      return call()
    }
    configure({ SEARCH: intercepted(SEARCH, refuse) })
    while (ids.length < 6) ids.push((await start({ text: 'Pear' })).id)
    await until(async () => {
      await skipAhead(MINUTE)
      return (await jobs()).length === 1
    })
    const checks = await runChecks(openServices(env), 'http://localhost')
    expect(checks.find(({ name }) => name === 'Search')).toMatchObject({
      level: 'warning',
      detail: expect.stringContaining('Too slow'),
    })
    configure({ SEARCH })
    expect(await numbers('pear')).toHaveLength(5)
    await indexed(10 * MINUTE)
    expect(await numbers('pear')).toHaveLength(6)
  })

  test('a long import does not keep a post waiting until it is done', async () => {
    const busy = await withHistory(['Plum'])
    for (const text of ['a', 'b', 'c']) await post(busy, ANN, text)
    await indexed()
    const written = []
    const note = (sql, call, statements) => {
      if (sql.includes('insert into terms')) written.push(statements[0].values[0])
      return call()
    }
    configure({ SEARCH: intercepted(SEARCH, note) })
    const history = Array(8).fill({
      sender: ANN,
      text: 'x'.repeat(200_000),
      created: '2026-01-01T00:00:00Z',
    })
    expect((await api('POST', '/conversations', { to: [ANN, BOB], history })).status).toBe(201)
    await post(busy, ANN, 'Pear')
    await indexed()
    expect(written.length).toBeGreaterThan(3)
    expect(written.findIndex((step) => step.includes(busy))).toBeLessThan(2)
  })

  test('a write that took effect but answered with an error is not doubled', async () => {
    configure({ SEARCH: failing(SEARCH, failFirst(/insert into entries/, 'after')) })
    await start()
    await skipAhead(2000)
    await indexed(MINUTE)
    expect(await numbers('sale')).toEqual([1])
  })

  test('a long outage fails nothing else, and is caught up', async () => {
    configure({ SEARCH: failing(SEARCH, () => 'before') })
    await start()
    expect(await mailbox(BOB)).toHaveLength(1)
    for (const tries of [1, 2]) {
      await skipAhead(4 * DAY)
      await until(async () => (await jobs())[0].attempts >= tries)
    }
    await cron()
    expect(await (await request('/health')).json()).toMatchObject({ status: 'ok', problems: [] })
    expect(await jobs()).toMatchObject([{ status: 'queued' }])
    expect((await ask('sale')).status).toBe(503)

    configure({ SEARCH })
    await indexed(10 * MINUTE)
    expect(await numbers('sale')).toEqual([1])
  })
})
