import { setTimeout as sleep } from 'node:timers/promises'
import { percentile, printTable, sized, spread } from './figures.ts'
import { ALARMS_MS, drained, type Runtime, type Sending, startRuntime, until } from './runtime.ts'
import { checkReplied, type MailedThread, post, reply, startMailedThread } from './traffic.ts'

const CONVERSATIONS = sized(200, 16)
const CLIENTS = 16
const OPERATIONS = 4 * CONVERSATIONS
const ROUNDS = Number(process.env.ROUNDS ?? sized(3, 1))

interface Contender {
  name: string
  runtime: Runtime
  write(thread: MailedThread): Sending
  /** Resolves once each mail is recorded as sent. */
  recorded(): Promise<void>
  /** So that a turn's last alarms take nothing from the next. */
  restMs: number
  turns: Turn[]
}

interface Turn {
  perSecond: number
  latencies: number[]
  storedBytes: number
}

/** Each client sends its next request when the last is answered. Gives the times taken. */
async function drive({ send }: Runtime, requests: Sending[]): Promise<number[]> {
  const latencies: number[] = []
  const queue = requests.values()
  const client = async (): Promise<void> => {
    for (const request of queue) {
      const start = performance.now()
      await send(request)
      latencies.push(performance.now() - start)
    }
  }
  await Promise.all(Array.from({ length: CLIENTS }, client))
  return latencies
}

const databaseBytes = async ({ db }: Runtime): Promise<number> =>
  (await db.prepare('select 1').run()).meta.size_after

async function runTurn(
  { runtime, write, recorded }: Contender,
  threads: MailedThread[],
): Promise<Turn> {
  const requests = threads.map((thread) => write(thread))
  const mails = (await runtime.mailsTaken()) + requests.length
  const bytes = await databaseBytes(runtime)
  const start = performance.now()
  const latencies = await drive(runtime, requests)
  await until('every mail is sent', async () => (await runtime.mailsTaken()) === mails)
  await recorded()
  const perSecond = (requests.length * 1000) / (performance.now() - start)
  const storedBytes = ((await databaseBytes(runtime)) - bytes) / requests.length
  return { perSecond, latencies, storedBytes }
}

export async function measureThroughput(): Promise<void> {
  await using bare = await startRuntime({ entry: 'floor' })
  await using storing = await startRuntime({ entry: 'raw-floor' })
  await using service = await startRuntime({ entry: 'service' })
  const threads: MailedThread[] = []
  while (threads.length < CONVERSATIONS) threads.push(await startMailedThread(service))
  await sleep(ALARMS_MS)

  const ours = { runtime: service, recorded: () => drained(service), restMs: ALARMS_MS }
  const floor = { runtime: bare, recorded: async () => undefined, restMs: 0 }
  const contenders: Contender[] = [
    { ...floor, name: 'Floor', write: post, turns: [] },
    { ...ours, name: 'API post', write: post, turns: [] },
    { ...ours, name: 'Reply by mail', write: reply, turns: [] },
    { ...floor, runtime: storing, name: 'Floor that stores the raw mail', write: reply, turns: [] },
  ]
  const load = Array.from({ length: OPERATIONS / CONVERSATIONS }, () => threads).flat()
  for (let round = 0; round < ROUNDS; round++) {
    for (const contender of contenders) {
      // This wakes the objects. It is indexed inside the timed turn, as that turn's end is not.
      await runTurn(contender, threads)
      contender.turns.push(await runTurn(contender, load))
      await sleep(contender.restMs)
    }
  }
  for (const thread of threads) await checkReplied(service, thread)
  print(contenders)
  const bytes = threads.map((thread) => Buffer.byteLength(reply(thread).body ?? ''))
  console.log(`A reply has ${(percentile(bytes, 0.5) / 1000).toFixed(1)} KB.\n`)
}

function print(contenders: Contender[]): void {
  const [floor, , replies, storing] = contenders
  const against = ({ turns }: Contender, other?: Contender): string =>
    spread(
      turns.map(
        ({ perSecond }, round) => perSecond / (other?.turns[round]?.perSecond ?? Number.NaN),
      ),
      2,
    )
  const rows = contenders.map((contender) => {
    const { name, turns } = contender
    const rates = turns.map(({ perSecond }) => perSecond)
    const latencies = turns.flatMap((turn) => turn.latencies)
    const bytes = turns.reduce((sum, { storedBytes }) => sum + storedBytes, 0) / turns.length
    const figures = [percentile(latencies, 0.5), percentile(latencies, 0.99), bytes]
    return [name, spread(rates), against(contender, floor), ...figures.map(Math.round)]
  })
  printTable(['', 'A second', 'Of the floor', 'p50, ms', 'p99, ms', 'Bytes added to D1'], rows)
  if (replies)
    console.log(`Replies reach ${against(replies, storing)} of the floor that stores the raw mail.`)
}
