import { gzipSync } from 'node:zlib'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'
import { bundle } from './bundle.ts'
import { printTable, spread } from './figures.ts'
import { COMPATIBILITY_DATE } from './runtime.ts'

const STARTS = 9

// On Cloudflare the clock stands still while code runs; in local workerd it does not.
const STOPWATCH = `export default {
  async fetch() {
    const start = performance.now()
    await import('./worker.js')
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
  const rows: (string | number)[][] = []
  for (const minify of [false, true]) {
    const code = await bundle('../../src/index.ts', minify)
    const times: number[] = []
    while (times.length < STARTS) times.push(await timeStart(code))
    rows.push([minify ? 'Minified' : 'Plain', kib(code), kib(gzipSync(code)), spread(times)])
  }
  printTable(['Bundle', 'KiB', 'Gzipped, KiB', 'Start-up, ms'], rows)
}
