import { abortAllDurableObjects, applyD1Migrations } from 'cloudflare:test'
import { env } from 'cloudflare:workers'
import { afterEach, beforeAll, beforeEach, vi } from 'vitest'
import { resetStandIns } from './stand-ins.ts'
import { emptyStorage, logged, resetClock, resetSettings } from './worker.ts'

beforeAll(() => applyD1Migrations(env.DB, env.MIGRATIONS))

const realConsole = console

beforeEach(() => {
  resetStandIns()
  logged.length = 0
  const keep = (line) => logged.push(line)
  vi.stubGlobal('console', {
    ...realConsole,
    log: realConsole.log,
    info: keep,
    warn: keep,
    error: keep,
  })
})

afterEach(async ({ task }) => {
  await abortAllDurableObjects()
  resetSettings()
  await emptyStorage()
  if (task.result?.state === 'fail') console.log(logged.slice(-20).join('\n'))
  resetClock()
  vi.restoreAllMocks()
  vi.unstubAllGlobals()
})
