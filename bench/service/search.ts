import { termsOf } from '../../src/search/terms.ts'
import type { Call } from './call.ts'
import { percentile, printTable, sized } from './figures.ts'
import { drained, type Runtime, startRuntime } from './runtime.ts'
import { copyRows } from './seed.ts'
import { api, creation, post, startThread, TEXT, type Thread } from './traffic.ts'

// One viewer keeps the same messages, while other people's, which have the same words, grow tenfold.

const VIEWER = 'vera@viewer.example'
const OWN_CONVERSATIONS = 20
const OWN_MESSAGES = 5
const MESSAGES_A_CONVERSATION = 10
const SIZES = [sized(10_000, 1000), sized(100_000, 2000)]
const TEXTS = 500
const RUNS = sized(21, 3)

const READS = {
  "A viewer's search, a word in every message": `/search?limit=20&viewer=${VIEWER}&q=saddle`,
  'The same, its first three letters': `/search?limit=20&viewer=${VIEWER}&q=sad`,
  "The same, a word in all of other people's only": `/search?limit=20&viewer=${VIEWER}&q=parcel`,
  "The application's search, a word in every message": '/search?limit=20&q=saddle',
  'Unread totals': `/people/${VIEWER}/unread`,
  '`unread=true`': `/conversations?limit=20&viewer=${VIEWER}&unread=true`,
}

const otherText = (at: number): string => `${TEXT} Parcel ${(at * 7919).toString(36)}.`

/** Texts to draw from, in DB, and their terms as the Worker makes them, in SEARCH. */
async function storeSamples({ db, search }: Runtime): Promise<void> {
  const texts = Array.from({ length: TEXTS }, (_, at) => otherText(at))
  const terms = texts.map((text) => termsOf('', [text]).slice(1))
  for (const [database, values] of [[db, texts] as const, [search, terms] as const]) {
    await database.exec('create table samples (id integer primary key, sample text)')
    await database
      .prepare('insert into samples select key, value from json_each(?)')
      .bind(JSON.stringify(values))
      .run()
  }
}

/** Adds the copies of a conversation above `from` and up to `to`, and indexes them. */
async function grow(runtime: Runtime, { id }: Thread, from: number, to: number): Promise<void> {
  const copy = "printf('zzzzzzzzzz%010d', i)"
  const sample = `(select sample from samples where samples.id = (i * 11 + number) % ${TEXTS})`
  // These are newer than the viewer's, so a search that walked the index would pass all of them.
  const time = `(${Date.now()} + i * 1000 + number)`
  const changes = { id: copy, conversation_id: copy, subject: 'null', text: sample }
  for (const table of ['conversations', 'participants', 'messages']) {
    const where = `${table === 'conversations' ? 'id' : 'conversation_id'} = '${id}'`
    const dated = table === 'messages' ? { ...changes, created: time } : changes
    await copyRows(runtime, table, where, [String(from), to], dated)
  }
  const each = `with recursive
    each(i) as (select ${from} + 1 union all select i + 1 from each where i < ${to}),
    numbers(number) as (select 1 union all select number + 1 from numbers where number < ${MESSAGES_A_CONVERSATION})`
  const rows = 'from each cross join numbers'
  await runtime.search.batch(
    [
      `insert into entries select ${time} << 20, ${copy}, number, ${otherText(0).length} ${rows}`,
      `insert into terms (rowid, list) select ${time} << 20, '_' || ${copy} || ${sample} ${rows}`,
    ].map((insert) => runtime.search.prepare(`${each} ${insert}`)),
  )
}

/** The viewer's conversations, by real posts, and the one that other people's are copied from. */
async function seed(runtime: Runtime): Promise<Thread> {
  const quiet = { notify: false }
  for (let count = 0; count < OWN_CONVERSATIONS; count++) {
    const { conversation } = JSON.parse(await runtime.send(creation({ ...quiet, to: VIEWER })))
    for (let n = 1; n < OWN_MESSAGES; n++) await runtime.send(post(conversation, quiet))
  }
  const model = await startThread(runtime, quiet)
  for (let n = 1; n < MESSAGES_A_CONVERSATION; n++) await runtime.send(post(model, quiet))
  await drained(runtime, 'search')
  await storeSamples(runtime)
  return model
}

/** Gives `measure`'s result for each read, at each size. */
async function atEachSize(
  runtime: Runtime,
  measure: (path: string) => Promise<string>,
): Promise<string[][]> {
  const model = await seed(runtime)
  const columns: string[][] = []
  let copies = 0
  for (const size of SIZES) {
    const wanted = (size - OWN_CONVERSATIONS * OWN_MESSAGES) / MESSAGES_A_CONVERSATION - 1
    await grow(runtime, model, copies, wanted)
    copies = wanted
    const column: string[] = []
    for (const path of Object.values(READS)) column.push(await measure(path))
    columns.push(column)
  }
  return columns
}

async function measureRowsRead(): Promise<string[][]> {
  let calls: Call[] = []
  await using runtime = await startRuntime({
    entry: 'observed',
    observe: (call) => calls.push(call),
  })
  const read = (database: Call['to']): number =>
    calls.reduce((total, call) => total + (call.to === database ? (call.read ?? 0) : 0), 0)
  return await atEachSize(runtime, async (path) => {
    calls = []
    const answer = JSON.parse(await runtime.send(api(path)))
    const found = answer.messages?.length ?? answer.messages ?? answer.conversations.length
    return `${found} / ${read('d1')} / ${read('search')}`
  })
}

/** In a Worker of its own, since the observed one waits for each of its reports. */
async function measureTimes(): Promise<{ times: string[][]; bytes: number }> {
  await using runtime = await startRuntime({ entry: 'service' })
  const times = await atEachSize(runtime, async (path) => {
    const runs: number[] = []
    for (let run = 0; run < RUNS; run++) {
      const start = performance.now()
      await runtime.send(api(path))
      runs.push(performance.now() - start)
    }
    return percentile(runs, 0.5).toFixed(0)
  })
  const { meta } = await runtime.search.prepare('select 1').run()
  return { times, bytes: meta.size_after }
}

export async function measureSearch(): Promise<void> {
  const rows = await measureRowsRead()
  const { times, bytes } = await measureTimes()
  console.log('Messages or conversations found / rows read in DB / in SEARCH / median ms\n')
  printTable(
    ['', ...SIZES.map((size) => `${size.toLocaleString('en')} messages`)],
    Object.keys(READS).map((name, read) => [
      name,
      ...SIZES.map((_, size) => `${rows[size]?.[read]} / ${times[size]?.[read]}`),
    ]),
  )
  const each = Math.round(bytes / Math.max(...SIZES))
  console.log(`SEARCH takes ${each} bytes for a message of ${otherText(1).length} characters.\n`)
}
