import { setTimeout as sleep } from 'node:timers/promises'
import { printTable, sized } from './figures.ts'
import { type Runtime, type Sending, startRuntime, until } from './runtime.ts'
import { creation } from './traffic.ts'

const LIMIT = 2
const CONVERSATIONS = sized(30, 8)
const RECIPIENTS = sized(99, 10)
const POLL_MS = 100
/** Keeps the cases' first requests, which are the busy part, from competing for the processor. */
const STAGGER_MS = sized(5000, 0)

interface Load {
  name: string
  requests: Sending[]
  mails: number
}

const LOADS: Load[] = [
  {
    name: `${CONVERSATIONS} conversations at once`,
    requests: Array.from({ length: CONVERSATIONS }, () => creation()),
    mails: CONVERSATIONS,
  },
  {
    name: `One message to ${RECIPIENTS} people`,
    requests: [
      creation({ to: Array.from({ length: RECIPIENTS }, (_, n) => `p${n}@buyer.example`) }),
    ],
    mails: RECIPIENTS,
  },
]

const RATES = { [`\`MAIL_RATE=${LIMIT}\``]: { MAIL_RATE: String(LIMIT) }, Learned: {} }

/** From the first request until the stand-in has taken the last mail. */
async function deliver(runtime: Runtime, { requests, mails }: Load): Promise<(string | number)[]> {
  const health = new Set<string>()
  const start = performance.now()
  await Promise.all(requests.map(runtime.send))
  for (let seen = 0; seen < mails; ) {
    await until('another mail is sent', async () => (await runtime.mailsTaken()) > seen, POLL_MS)
    seen = await runtime.mailsTaken()
    if (seen < mails) health.add(JSON.parse(await runtime.send({ path: '/health' })).status)
  }
  const seconds = (performance.now() - start) / 1000
  await sleep(1500)
  const { taken, refused } = await runtime.mailCounts()
  if (taken !== mails) throw new Error(`${taken} mails were sent for ${mails}`)
  const possible = mails / LIMIT
  return [
    seconds.toFixed(1),
    possible,
    (seconds / possible).toFixed(2),
    refused,
    [...health].join(', '),
  ]
}

/** The cases mostly wait, so they run side by side, each with its own process and mail API. */
export async function measurePacing(): Promise<void> {
  await using runtimes = new AsyncDisposableStack()
  const cases = []
  for (const load of LOADS) {
    for (const [rate, settings] of Object.entries(RATES)) {
      const runtime = await startRuntime({ entry: 'service', settings, mailLimit: LIMIT })
      cases.push({ load, rate, runtime: runtimes.use(runtime) })
    }
  }
  const rows = cases.map(async ({ load, rate, runtime }, index) => {
    await sleep(index * STAGGER_MS)
    return [load.name, rate, ...(await deliver(runtime, load))]
  })
  printTable(
    ['', 'Rate', 'Took, s', 'Possible, s', 'Times the possible', '429s', '`/health`'],
    await Promise.all(rows),
  )
}
