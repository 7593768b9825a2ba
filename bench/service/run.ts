import { cpus, loadavg } from 'node:os'
import { measureLatency } from './latency.ts'
import { measureMemory } from './memory.ts'
import { measurePacing } from './pacing.ts'
import { measureRows } from './rows.ts'
import { measureSearch } from './search.ts'
import { measureStartUp } from './start-up.ts'
import { measureThroughput } from './throughput.ts'

const PARTS = {
  'start-up': measureStartUp,
  latency: measureLatency,
  pacing: measurePacing,
  throughput: measureThroughput,
  rows: measureRows,
  search: measureSearch,
  memory: measureMemory,
}

const asked = process.argv.slice(2)
if (asked.some((name) => !(name in PARTS))) {
  console.error(`Usage: npm run bench -- [${Object.keys(PARTS).join('] [')}]`)
  process.exit(2)
}

console.log(`${cpus().length} × ${cpus()[0]?.model}, load ${loadavg()[0]?.toFixed(1)}\n`)
for (const [name, measure] of Object.entries(PARTS)) {
  if (asked.length === 0 || asked.includes(name)) await measure()
}
