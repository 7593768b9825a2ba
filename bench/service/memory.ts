import { finished } from 'node:stream/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { LIMITS } from '../../src/limits.ts'
import type { Call } from './call.ts'
import { printTable } from './figures.ts'
import { type Inspector, openInspector } from './inspector.ts'
import * as large from './large-requests.ts'
import { drained, type Runtime, type Sending, startRuntime } from './runtime.ts'
import { growThread } from './seed.ts'
import { api, BOB, email, startThread, type Thread } from './traffic.ts'

interface Case {
  name: string
  /** The requests to make, one after another. */
  prepare(thread: Thread, runtime: Runtime): Sending[] | Promise<Sending[]>
  /** How many messages they must add. A refusal would take little memory. */
  posts: number
  mailApiMs?: number
  settings?: Record<string, string>
}

const CROWD = 8

/** Every twentieth text is as long as can be, in characters that take two bytes in V8. */
const LONG_TEXTS = `iif(i % 20, text, 'Ł' || substr(
  replace(hex(zeroblob(${LIMITS.textBytes / 8})), '00', 'a word, '), 3))`

const CASES: Case[] = [
  { name: 'At rest', posts: 0, prepare: () => [api('/conversations')] },
  {
    name: '25 MiB mail with three files',
    posts: 1,
    prepare: (thread) => [email(thread, large.fullMail(thread))],
  },
  {
    name: '25 MiB mail with one CSV, and its masked download',
    posts: 1,
    prepare: (thread) => [
      email(thread, large.tableMail(thread)),
      { path: `${thread.page}/files/2/1` },
    ],
  },
  {
    name: '7 MB CSV, masked and attached',
    posts: 1,
    prepare: (thread) => [large.tablePost(thread)],
  },
  {
    name: '25 MiB mail, relayed as MIME by Mailgun',
    posts: 1,
    settings: { MAIL_PROVIDER: 'mailgun' },
    prepare: (thread) => [email(thread, large.fullMail(thread))],
  },
  ...Object.entries(large.HOOKS).map(([format, write]) => ({
    name: `40 MiB hook: ${format}`,
    posts: 1,
    prepare: (thread: Thread) => [write(thread)],
  })),
  { name: '40 MiB API post', posts: 1, prepare: (thread) => [large.fullPost(thread)] },
  {
    name: `${CROWD} conversations, each mailing 7 MB to a slow mail API`,
    posts: CROWD,
    mailApiMs: 2000,
    async prepare(_thread, runtime) {
      const threads = await Promise.all(Array.from({ length: CROWD }, () => startThread(runtime)))
      return threads.map(large.postToAttach)
    },
  },
  {
    name: 'Reading 10,000 messages, 500 of 256 KiB: plain, masked and the page',
    posts: 0,
    async prepare(thread, runtime) {
      await growThread(runtime, thread, LIMITS.messages, LONG_TEXTS)
      const path = `/conversations/${thread.id}`
      return [api(path), api(`${path}?viewer=${BOB}`), { path: thread.page }]
    },
  },
]

interface HeapUsage {
  usedSize: number
  embedderHeapUsedSize: number
  /** Array buffers, and strings kept outside the heap. */
  backingStorageSize: number
}

async function megabytesUsed(inspector: Inspector): Promise<number> {
  const usage = await inspector.ask<HeapUsage>('Runtime.getHeapUsage')
  return Math.round((usage.usedSize + usage.embedderHeapUsedSize + usage.backingStorageSize) / 1e6)
}

const messageCount = async ({ db }: Runtime): Promise<number> =>
  Number(await db.prepare('select count(*) n from messages').first('n'))

async function measureCase(measured: Case): Promise<string[]> {
  const { name, prepare, posts, settings, mailApiMs = 0 } = measured
  const peak = { live: 0, withGarbage: 0 }
  let sample: ((call: Call) => Promise<void>) | undefined
  const observe = (call: Call): unknown => sample?.(call)
  await using runtime = await startRuntime({ entry: 'observed', settings, observe, inspect: true })
  using inspector = await openInspector(runtime)
  const requests = await prepare(await startThread(runtime), runtime)
  await drained(runtime)
  const expected = (await messageCount(runtime)) + posts

  sample = async ({ to, collected }) => {
    const used = await megabytesUsed(inspector)
    peak.withGarbage = Math.max(peak.withGarbage, used)
    if (collected) peak.live = Math.max(peak.live, used)
    if (collected && to === 'mail') await sleep(mailApiMs)
  }
  for (const request of requests) await finished((await runtime.open(request)).resume())
  await drained(runtime)
  sample = undefined
  if ((await messageCount(runtime)) !== expected) throw new Error(`Not posted: ${name}`)
  return [name, String(peak.live), String(peak.withGarbage)]
}

export async function measureMemory(): Promise<void> {
  process.env.MINIFLARE_WORKERD_V8_FLAGS = '--expose-gc'
  const rows: string[][] = []
  for (const each of CASES) rows.push(await measureCase(each))
  delete process.env.MINIFLARE_WORKERD_V8_FLAGS
  printTable(['Peak, MB', 'Live', 'With garbage'], rows)
}
