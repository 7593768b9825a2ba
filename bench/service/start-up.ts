import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'
import { bundle, ROOT } from './bundle.ts'
import { percentile, printTable, sized, spread } from './figures.ts'
import { checkOut } from './revision.ts'
import { BINDINGS, COMPATIBILITY_DATE, mailApiWorker, migrate } from './runtime.ts'
import { creation } from './traffic.ts'

const STARTS = sized(15, 3)
const BASELINE = process.env.BASELINE ?? 'fa5d484'

// workerd compiles a module when it is first imported, and locally its clock moves meanwhile.
// The call to an empty object comes first, so that the simulator's own start is not counted.
const STOPWATCH = `import { DurableObject } from 'cloudflare:workers'
let loaded
export class Conversation extends DurableObject {
  constructor(ctx, env) {
    super(ctx, env)
    if (loaded) return new loaded.Conversation(ctx, env)
  }
  wake() {}
}
export default {
  async fetch(request, env, ctx) {
    await env.CONVERSATIONS.getByName('empty').wake()
    const start = performance.now()
    loaded = await import('./worker.js')
    const script = performance.now() - start
    const answer = await loaded.default.fetch(request, env, ctx)
    const text = await answer.text()
    return answer.ok ? Response.json({ script, answered: performance.now() - start }) : new Response(text, answer)
  },
}`

/** In milliseconds from the start of compiling. */
interface Start {
  /** The top level has run. */
  script: number
  /** The first post is answered, so what was put off until then is counted. */
  answered: number
}

interface Contender {
  name: string
  root: string
  code: string
  starts: Start[]
}

async function timeStart({ root, code }: Contender): Promise<Start> {
  const measured = {
    ...BINDINGS,
    compatibilityDate: COMPATIBILITY_DATE,
    modules: [
      { type: 'ESModule' as const, path: 'stopwatch.js', contents: STOPWATCH },
      { type: 'ESModule' as const, path: 'worker.js', contents: code },
    ],
  }
  const workers = [measured, await mailApiWorker()]
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({ workers, handleStructuredLogs: () => undefined }),
  )
  try {
    await migrate(await miniflare.getD1Database('DB'), root)
    const { path, ...init } = creation()
    const answer = await miniflare.dispatchFetch(`http://localhost${path}`, {
      method: 'POST',
      ...init,
    })
    if (!answer.ok)
      throw new Error(`The first post answered ${answer.status}: ${await answer.text()}`)
    return (await answer.json()) as Start
  } finally {
    await miniflare.dispose()
  }
}

const kib = (content: string | Uint8Array): number => Math.round(Buffer.byteLength(content) / 1024)

async function contender(name: string, root: string, minify = false): Promise<Contender> {
  return {
    name,
    root,
    code: await bundle(join(root, 'src/index.ts'), { root, minify }),
    starts: [],
  }
}

export async function measureStartUp(): Promise<void> {
  using old = checkOut(BASELINE)
  const baseline = await contender(`Revision ${BASELINE}`, old.root)
  const contenders = [
    baseline,
    await contender('As wrangler builds it', ROOT),
    await contender('Minified', ROOT, true),
  ]
  for (let start = 0; start < STARTS; start++) {
    for (const one of contenders) one.starts.push(await timeStart(one))
  }
  const figures = ({ starts }: Contender, until: keyof Start): string[] => {
    const times = starts.map((start) => start[until])
    const ratios = times.map((ms, round) => ms / (baseline.starts[round]?.[until] ?? Number.NaN))
    return [spread(times), percentile(ratios, 0.5).toFixed(2)]
  }
  printTable(
    ['Bundle', 'KiB', 'Gzipped, KiB', 'Start-up, ms', 'Ratio', 'To the first answer, ms', 'Ratio'],
    contenders.map((one) => [
      one.name,
      kib(one.code),
      kib(gzipSync(one.code)),
      ...figures(one, 'script'),
      ...figures(one, 'answered'),
    ]),
  )
}
