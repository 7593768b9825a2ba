import { setTimeout as sleep } from 'node:timers/promises'
import type { Call } from './call.ts'
import { printTable } from './figures.ts'
import { ASLEEP_MS, drained, type Runtime, type Sending, startRuntime } from './runtime.ts'
import { growDatabase, growThread } from './seed.ts'
import {
  ANN,
  api,
  creation,
  deliveredEvent,
  post,
  reply,
  startMailedThread,
  startThread,
  type Thread,
} from './traffic.ts'

/** For the last report of a delivery, which follows its write. */
const REPORT_MS = 100

const LISTS = [
  '',
  'status=open',
  'status=closed',
  `participant=${ANN}`,
  `viewer=${ANN}`,
  'metadata.shop=north',
  `metadata.shop=north&participant=${ANN}&status=open`,
]

const sum = (calls: Call[], count: 'statements' | 'read' | 'written'): number =>
  calls.reduce((total, call) => total + (call[count] ?? 0), 0)

function d1Figures(all: Call[], database: Call['to'] = 'd1'): string {
  const calls = all.filter(({ to }) => to === database)
  return [calls.length, sum(calls, 'statements'), sum(calls, 'read'), sum(calls, 'written')].join(
    ' / ',
  )
}

type Meter = (request: Sending) => Promise<Call[]>

export async function measureRows(): Promise<void> {
  const calls: Call[] = []
  await using runtime = await startRuntime({
    entry: 'observed',
    observe: (call) => calls.push(call),
  })
  const settled = async (): Promise<Call[]> => {
    await drained(runtime)
    await sleep(REPORT_MS)
    return calls.splice(0)
  }
  const meter: Meter = async (request) => {
    // An earlier post's indexing would otherwise be counted with this request.
    await drained(runtime, 'search')
    await settled()
    await runtime.send(request)
    return settled()
  }
  console.log('D1: round trips / statements / rows read / rows written\n')
  await measureLists(runtime, meter)
  await measureWrites(runtime, meter)
  await measureIndexing(runtime, settled)
}

/** Quiet posts, so that the calls which follow the last answer are the indexer's alone. */
async function measureIndexing(runtime: Runtime, settled: () => Promise<Call[]>): Promise<void> {
  const threads: Thread[] = []
  while (threads.length < 20) threads.push(await startThread(runtime))
  const rows: string[][] = []
  for (const count of [1, threads.length]) {
    await drained(runtime, 'search')
    const posts = threads.slice(0, count).map((thread) => post(thread, { notify: false }))
    await Promise.all(posts.map(runtime.send))
    await settled()
    await drained(runtime, 'search')
    const calls = await settled()
    rows.push([String(count), d1Figures(calls), d1Figures(calls, 'search')])
  }
  printTable(['Conversations with a new message', '`DB`', '`SEARCH`'], rows)
}

async function measureWrites(runtime: Runtime, meter: Meter): Promise<void> {
  const rows: (string | number)[][] = []
  const measure = async (name: string, request: Sending): Promise<void> => {
    const calls = await meter(request)
    const mailed = calls.findIndex(({ to }) => to === 'mail')
    const [answer, delivery] =
      mailed < 0 ? [calls, []] : [calls.slice(0, mailed), calls.slice(mailed)]
    const r2 = calls.filter(({ to }) => to === 'r2').length
    rows.push([name, d1Figures(answer), mailed < 0 ? '' : d1Figures(delivery), r2])
  }

  await measure('Start a conversation', creation())
  for (const number of [10, 10_000]) {
    const at = number.toLocaleString('en')
    for (const [name, write] of Object.entries({ Post: post, 'Reply by mail': reply })) {
      const thread = await startMailedThread(runtime)
      await growThread(runtime, thread, number - 2)
      await meter(post(thread))
      await measure(`${name}, message ${at}`, write(thread))
    }
  }
  const thread = await startThread(runtime)
  const keyed = post(thread)
  keyed.headers = { ...keyed.headers, 'idempotency-key': crypto.randomUUID() }
  await measure('Post with an Idempotency-Key', keyed)
  const other = await startMailedThread(runtime)
  await measure('Delivery event', await deliveredEvent(runtime, other))
  await sleep(ASLEEP_MS)
  await measure('Post to a sleeping object', post(thread))
  await measure('Reply to a sleeping object', reply(other))
  await growThread(runtime, thread, 10_000)
  await measure(
    'Read 50 of 10,000 messages',
    api(`/conversations/${thread.id}?after=5000&limit=50`),
  )

  printTable(['', 'Up to the send', 'After the send', 'R2 calls'], rows)
}

async function measureLists(runtime: Runtime, meter: Meter): Promise<void> {
  const model = await startThread(runtime, { metadata: { shop: 'north' } })
  const rows = LISTS.map((filter) => [filter ? `\`${filter}\`` : 'No filter'])
  for (const size of [1000, 100_000]) {
    await growDatabase(runtime, model, size)
    for (const [index, filter] of LISTS.entries()) {
      rows[index]?.push(d1Figures(await meter(api(`/conversations?limit=20&${filter}`))))
    }
  }
  printTable(['A list page of 20', '1,000 conversations', '100,000'], rows)
}
