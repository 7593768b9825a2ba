import { setTimeout as sleep } from 'node:timers/promises'
import { ADDED_MS, type Step } from './call.ts'
import { percentile, printTable, sized, spread } from './figures.ts'
import { ALARMS_MS, ASLEEP_MS, type Runtime, type Sending, startRuntime, until } from './runtime.ts'
import { checkReplied, type MailedThread, post, reply, startMailedThread } from './traffic.ts'

const SAMPLES = sized(30, 3)
/** These run the code for the first time, which the start-up benchmark measures. */
const WARM_UPS = sized(5, 1)
/** For the write that follows a send, so that it takes nothing from the next request. */
const REST_MS = 60

interface Sample {
  ms: number
  before: number
  after: number
  r2: number
}

/** Sends a request that causes one mail, with a log of its own. Gives the time of sending. */
async function sendLogged(runtime: Runtime, request: Sending): Promise<number> {
  const mails = await runtime.mailsTaken()
  await runtime.send({ path: '/log', body: '' })
  const start = Date.now()
  await runtime.send(request)
  // Asking the stand-in sooner would take the processor from the work that is being timed.
  await sleep(REST_MS)
  await until('the mail is sent', async () => (await runtime.mailsTaken()) > mails)
  await sleep(REST_MS)
  return start
}

function sampleOf(log: Step[], start: number): Sample {
  const mailed = log.findIndex(({ to }) => to === 'mail')
  const count = (steps: Step[], kind: Step['to']): number =>
    steps.filter(({ to }) => to === kind).length
  if (count(log, 'object') === 0) throw new Error('The object was not asleep')
  const sent = log[mailed]?.time ?? Number.NaN
  return {
    ms: sent - start,
    before: count(log.slice(0, mailed), 'd1'),
    after: count(log.slice(mailed), 'd1'),
    r2: count(log, 'r2'),
  }
}

export async function measureLatency(): Promise<void> {
  await using floor = await startRuntime({ entry: 'distant-floor' })
  await using service = await startRuntime({ entry: 'distant-service' })
  const rounds: [MailedThread, MailedThread][] = []
  while (rounds.length < WARM_UPS + SAMPLES) {
    const pair = [await startMailedThread(service), await startMailedThread(service)] as const
    // The floor's objects are made beforehand too, so that they are woken and not created.
    for (const request of [post(pair[0]), reply(pair[1])]) await floor.send(request)
    rounds.push([...pair])
  }
  await sleep(ASLEEP_MS)

  const starts = new Map<Runtime, number[]>([
    [floor, []],
    [service, []],
  ])
  for (const [posted, replied] of rounds) {
    for (const request of [post(posted), reply(replied)]) {
      for (const [runtime, times] of starts) times.push(await sendLogged(runtime, request))
    }
  }
  await sleep(ALARMS_MS)

  /** Posts and replies alternate in a runtime's logs. */
  async function samplesOf(runtime: Runtime): Promise<[Sample[], Sample[]]> {
    const logs: Step[][] = JSON.parse(await runtime.send({ path: '/log' }))
    const all = logs.map((log, index) => sampleOf(log, starts.get(runtime)?.[index] ?? Number.NaN))
    const every = (second: number): Sample[] =>
      all.filter((_, index) => index % 2 === second).slice(WARM_UPS)
    return [every(0), every(1)]
  }
  const [floorPosts, floorMails] = await samplesOf(floor)
  const [posts, replies] = await samplesOf(service)
  for (const [, replied] of rounds) await checkReplied(service, replied)

  console.log(`Sleeping objects, and ${ADDED_MS} ms added to each D1 and R2 call\n`)
  printTable(
    ['', 'To the mail API, ms', 'Times its floor', 'D1 trips before', 'After', 'R2 calls'],
    [
      row('Floor', floorPosts, floorPosts),
      row('API post', posts, floorPosts),
      row('Floor that stores the raw mail', floorMails, floorMails),
      row('Reply by mail', replies, floorMails),
    ],
  )
}

function row(name: string, samples: Sample[], floor: Sample[]): (string | number)[] {
  const times = (of: Sample[]): number[] => of.map(({ ms }) => ms)
  const ratio = percentile(times(samples), 0.5) / percentile(times(floor), 0.5)
  const most = (count: keyof Sample): number => Math.max(...samples.map((one) => one[count]))
  return [
    name,
    spread(times(samples)),
    ratio.toFixed(2),
    ...(['before', 'after', 'r2'] as const).map(most),
  ]
}
