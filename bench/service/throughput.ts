import { setTimeout as sleep } from 'node:timers/promises'
import { percentile, printTable, spread } from './figures.ts'
import { drained, type Runtime, type Sending, startRuntime, until } from './runtime.ts'
import { post, reply, startThread, type Thread } from './traffic.ts'

const CONVERSATIONS = 200
const CLIENTS = 16
const OPERATIONS = 800
const ROUNDS = Number(process.env.ROUNDS ?? 5)
/** Until the last alarm of a turn has run, so that it takes nothing from the next. */
const ALARMS_MS = 5500

interface Contender {
  name: string
  runtime: Runtime
  write(thread: Thread): Sending
  /** Resolves once each mail is recorded as sent. */
  recorded(): Promise<void>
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

async function runTurn({ runtime, write, recorded }: Contender, threads: Thread[]): Promise<Turn> {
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
  await using service = await startRuntime({ entry: 'service' })
  await bare.db.exec('create table posts (conversation text, sender text, text text, sent integer)')
  const threads: Thread[] = []
  while (threads.length < CONVERSATIONS) threads.push(await startThread(service))
  await drained(service)
  await sleep(ALARMS_MS)

  const ours = { runtime: service, recorded: () => drained(service), restMs: ALARMS_MS }
  const floor = { runtime: bare, recorded: async () => undefined, restMs: 0 }
  const contenders: Contender[] = [
    { ...floor, name: 'Floor', write: post, turns: [] },
    { ...ours, name: 'API post', write: post, turns: [] },
    { ...ours, name: 'Reply by mail', write: reply, turns: [] },
  ]
  const load = Array.from({ length: OPERATIONS / CONVERSATIONS }, () => threads).flat()
  for (let round = 0; round < ROUNDS; round++) {
    for (const contender of contenders) {
      // This wakes the objects. Its alarms fall inside the timed turn, as that turn's last do not.
      await runTurn(contender, threads)
      contender.turns.push(await runTurn(contender, load))
      await sleep(contender.restMs)
    }
  }
  print(contenders)
}

function print(contenders: Contender[]): void {
  const floorRate = (round: number): number => contenders[0]?.turns[round]?.perSecond ?? Number.NaN
  const rows = contenders.map(({ name, turns }) => {
    const rates = turns.map(({ perSecond }) => perSecond)
    const ratios = rates.map((rate, round) => rate / floorRate(round))
    const latencies = turns.flatMap((turn) => turn.latencies)
    const bytes = turns.reduce((sum, { storedBytes }) => sum + storedBytes, 0) / turns.length
    const figures = [percentile(latencies, 0.5), percentile(latencies, 0.99), bytes]
    return [name, spread(rates), spread(ratios, 2), ...figures.map(Math.round)]
  })
  printTable(['', 'A second', 'Of the floor', 'p50, ms', 'p99, ms', 'Bytes added to D1'], rows)
}
