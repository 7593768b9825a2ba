import { gzipSync } from 'node:zlib'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'
import { bundle } from './bundle.ts'
import { printTable, spread } from './figures.ts'
import { COMPATIBILITY_DATE } from './runtime.ts'

const STARTS = 7

// workerd compiles a module when it is first imported, and locally its clock moves meanwhile.
const STOPWATCH = `export default {
  async fetch() {
    const start = performance.now()
    await import('./worker.js').catch((error) => { if (error !== 'stopped') throw error })
    return Response.json(performance.now() - start)
  },
}`

/** The milliseconds that a new process takes to compile the bundle and run its top level. */
async function timeStart(contents: string): Promise<number> {
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      compatibilityDate: COMPATIBILITY_DATE,
      modules: [
        { type: 'ESModule', path: 'stopwatch.js', contents: STOPWATCH },
        { type: 'ESModule', path: 'worker.js', contents },
      ],
    }),
  )
  try {
    return Number(await (await miniflare.dispatchFetch('http://localhost/')).text())
  } finally {
    await miniflare.dispose()
  }
}

const kib = (content: string | Uint8Array): number => Math.round(Buffer.byteLength(content) / 1024)

export async function measureStartUp(): Promise<void> {
  const plain = await bundle('../../src/index.ts')
  const bundles = Object.entries({
    'As wrangler builds it': plain,
    Minified: await bundle('../../src/index.ts', true),
    'Compiled but not run': `throw 'stopped';${plain}`,
  }).map(([name, code]) => ({ name, code, times: [] as number[] }))
  for (let start = 0; start < STARTS; start++) {
    for (const { code, times } of bundles) times.push(await timeStart(code))
  }
  printTable(
    ['Bundle', 'KiB', 'Gzipped, KiB', 'Start-up, ms'],
    bundles.map(({ name, code, times }) => [name, kib(code), kib(gzipSync(code)), spread(times)]),
  )
}
